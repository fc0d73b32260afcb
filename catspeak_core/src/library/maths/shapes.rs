//! Whether plane shapes touch. Their edges count as inside.

type Point = [f64; 2];

pub(super) trait Figure {
    fn contains(&self, point: Point) -> bool;
    fn touches(&self, rectangle: &Rectangle) -> bool;

    /// 0 if the rectangle is apart from the shape, 1 if it is wholly inside, else 2.
    fn overlap(&self, rectangle: &Rectangle) -> f64 {
        // Each shape is convex, so holding the corners is holding all of it.
        if rectangle.corners().into_iter().all(|corner| self.contains(corner)) {
            1.0
        } else if self.touches(rectangle) {
            2.0
        } else {
            0.0
        }
    }
}

pub(super) struct Rectangle {
    pub least: Point,
    pub most: Point,
}

impl Rectangle {
    /// From any two opposite corners.
    pub fn between(x1: f64, y1: f64, x2: f64, y2: f64) -> Self {
        let order = |a: f64, b: f64| if b < a { (b, a) } else { (a, b) };
        let ((left, right), (top, bottom)) = (order(x1, x2), order(y1, y2));
        Self { least: [left, top], most: [right, bottom] }
    }

    fn corners(&self) -> [Point; 4] {
        [self.least, [self.most[0], self.least[1]], self.most, [self.least[0], self.most[1]]]
    }
}

impl Figure for Rectangle {
    fn contains(&self, point: Point) -> bool {
        self.touches(&Self { least: point, most: point })
    }

    fn touches(&self, other: &Rectangle) -> bool {
        (0..2).all(|axis| {
            self.least[axis] <= other.most[axis] && other.least[axis] <= self.most[axis]
        })
    }
}

pub(super) struct Circle {
    pub centre: Point,
    pub radius: f64,
}

impl Figure for Circle {
    fn contains(&self, [x, y]: Point) -> bool {
        let (across, down) = (x - self.centre[0], y - self.centre[1]);
        across * across + down * down <= self.radius * self.radius
    }

    fn touches(&self, Rectangle { least, most }: &Rectangle) -> bool {
        self.contains([0, 1].map(|axis| self.centre[axis].max(least[axis]).min(most[axis])))
    }
}

pub(super) struct Triangle(pub [Point; 3]);

impl Triangle {
    /// Two convex shapes are apart only if their shadows are, on the normal of one of their edges.
    fn touches_upright(&self, corners: &[Point]) -> bool {
        let [a, b, c] = self.0;
        let normal = |from: Point, to: Point| [from[1] - to[1], to[0] - from[0]];
        [[1.0, 0.0], [0.0, 1.0], normal(a, b), normal(b, c), normal(c, a)].into_iter().all(|axis| {
            let (ours, theirs) = (shadow(&self.0, axis), shadow(corners, axis));
            ours.0 <= theirs.1 && theirs.0 <= ours.1
        })
    }
}

impl Figure for Triangle {
    fn contains(&self, point: Point) -> bool {
        self.touches_upright(&[point])
    }

    fn touches(&self, rectangle: &Rectangle) -> bool {
        self.touches_upright(&rectangle.corners())
    }
}

/// The least and the most that the points reach along an axis.
fn shadow(points: &[Point], axis: Point) -> (f64, f64) {
    let reaches = points.iter().map(|point| point[0] * axis[0] + point[1] * axis[1]);
    reaches.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), reach| {
        (least.min(reach), most.max(reach))
    })
}
