//! The programs in plain Rust, as the floor.

use std::collections::HashMap;
use std::hint::black_box;

pub fn run(program: &str) -> Option<i64> {
    Some(match program {
        "closures" => closures(black_box(60)),
        "fib" => fib(black_box(35)),
        "flood" => flood(black_box(40)),
        "fractal" => fractal(black_box(500)),
        "methods" => methods(black_box(4000)),
        "orbits" => orbits(black_box(150_000)),
        "sieve" => (0..60).map(|_| primes_below(black_box(200_000))).sum(),
        "trees" => trees(black_box(16)),
        "vectors" => vectors(black_box(2_500_000)),
        "words" => words(black_box(1_500_000)),
        _ => return None,
    })
}

fn rolls(seed: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(seed), |seed| Some(seed * 16807 % 2_147_483_647)).skip(1)
}

fn closures(passes: usize) -> i64 {
    let mut rolls = rolls(3);
    let pass = |_| {
        let mut values: Vec<_> =
            (0..10_000).zip(&mut rolls).map(|(index, roll)| roll % 100_000 + index).collect();
        values.sort();
        values.retain(|value| value % 2 == 0);
        values[0] + values.iter().sum::<i64>()
    };
    (0..passes).map(pass).sum()
}

fn fib(n: i64) -> i64 {
    if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
}

fn flood(size: usize) -> i64 {
    const SIDE: usize = 128;
    let walls: Vec<_> =
        [false].into_iter().chain(rolls(11).map(|roll| roll % 5 == 0)).take(SIDE * SIDE).collect();
    let mut total = 0;
    for _ in 0..size * 3 {
        let (mut distance, mut queue, mut head) = (vec![-1; SIDE * SIDE], vec![0], 0);
        distance[0] = 0;
        while let Some(&cell) = queue.get(head) {
            head += 1;
            let (x, y): (usize, usize) = (cell % SIDE, cell / SIDE);
            for (x, y) in [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))] {
                if x < SIDE && y < SIDE && !walls[y * SIDE + x] && distance[y * SIDE + x] < 0 {
                    distance[y * SIDE + x] = distance[cell] + 1;
                    total += distance[cell] + 1;
                    queue.push(y * SIDE + x);
                }
            }
        }
    }
    total
}

fn fractal(size: i32) -> i64 {
    let scaled = |index| 2.0 * f64::from(index) / f64::from(size);
    let escape_time = |cr: f64, ci: f64| {
        let orbit = std::iter::successors(Some((0.0, 0.0)), |&(zr, zi)| {
            Some((zr * zr - zi * zi + cr, 2.0 * zr * zi + ci))
        });
        orbit.take(150).take_while(|(zr, zi)| zr * zr + zi * zi <= 4.00001).count() as i64
    };
    (0..size)
        .flat_map(|row| {
            (0..size).map(move |column| escape_time(scaled(column) - 1.5, scaled(row) - 1.0))
        })
        .sum()
}

fn methods(frames: usize) -> i64 {
    struct Thing {
        position: i64,
        speed: i64,
        ticks: i64,
        step: fn(&mut Thing),
    }
    fn bounce(thing: &mut Thing) {
        thing.position += thing.speed;
        thing.speed *= if (0..=640).contains(&thing.position) { 1 } else { -1 };
        thing.ticks += 1;
    }
    fn fall(thing: &mut Thing) {
        thing.speed += 1;
        thing.position += thing.speed;
        if thing.position > 480 {
            (thing.position, thing.speed) = (0, 0);
        }
        thing.ticks += 1;
    }
    let thing = |index: i64| match index % 3 {
        0 => Thing { position: index % 480, speed: 0, ticks: 0, step: fall },
        _ => Thing { position: index % 640, speed: index % 7 + 1, ticks: 0, step: bounce },
    };
    let mut things: Vec<_> = (0..1000).map(thing).collect();
    (0..frames).for_each(|_| things.iter_mut().for_each(|thing| (thing.step)(thing)));
    things.iter().map(|thing| thing.position + thing.ticks).sum()
}

fn orbits(steps: usize) -> i64 {
    use bevy::math::DVec3;
    const DT: f64 = 0.01;
    let planet =
        |i: f64| (DVec3::new(i * 4.0, 0.0, i / 8.0), DVec3::Y * (10.0 / i).sqrt(), i / 1024.0);
    let mut bodies: Vec<_> = [(DVec3::ZERO, DVec3::ZERO, 40.0)]
        .into_iter()
        .chain((1..=5).map(f64::from).map(planet))
        .collect();
    for _ in 0..steps {
        let mut rest = bodies.as_mut_slice();
        while let [(position, velocity, mass), others @ ..] = rest {
            for (other_position, other_velocity, other_mass) in others.iter_mut() {
                let apart = *position - *other_position;
                let square = apart.length_squared() + 0.5;
                let pull = DT / (square * square.sqrt());
                *velocity -= apart * *other_mass * pull;
                *other_velocity += apart * *mass * pull;
            }
            *position += DT * *velocity;
            rest = others;
        }
    }
    (bodies[3].0.x * 1000.0).floor() as i64
}

fn primes_below(bound: usize) -> i64 {
    let (mut open, mut found) = (vec![true; bound], 0);
    for number in 2..bound {
        if open[number] {
            found += 1;
            (2 * number..bound).step_by(number).for_each(|multiple| open[multiple] = false);
        }
    }
    found
}

fn trees(depth: u32) -> i64 {
    struct Tree(Option<(Box<Tree>, Box<Tree>)>);
    fn grow(depth: u32) -> Box<Tree> {
        Box::new(Tree((depth > 0).then(|| (grow(depth - 1), grow(depth - 1)))))
    }
    fn count(tree: &Tree) -> i64 {
        1 + tree.0.as_ref().map_or(0, |(left, right)| count(left) + count(right))
    }
    let kept = grow(depth);
    (0..400).map(|_| count(&grow(depth - 4))).sum::<i64>() + count(&kept)
}

fn vectors(steps: usize) -> i64 {
    let (x, y) =
        (0..steps).fold((0.0, 0.0), |(x, y): (f64, f64), _| (x + 3.0 * 0.25, y - 2.0 * 0.25));
    (x + y).floor() as i64
}

fn words(count: usize) -> i64 {
    const KINDS: [&str; 8] = ["sword", "shield", "potion", "scroll", "arrow", "gem", "key", "ring"];
    let (mut stock, mut letters) = (HashMap::<String, u32>::new(), 0);
    for roll in rolls(7).take(count) {
        let key = format!("{}_{}", KINDS[roll as usize % 8], roll % 997);
        letters += key.len();
        *stock.entry(key).or_default() += 1;
    }
    (stock.len() * 100_000_000 + letters) as i64
}
