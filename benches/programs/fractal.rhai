const size = 500;

let total = 0;
for row in 0..size {
    let ci = 2.0 * row / size - 1.0;
    for column in 0..size {
        let cr = 2.0 * column / size - 1.5;
        let zr = 0.0;
        let zi = 0.0;
        let steps = 0;
        while steps < 150 {
            let rr = zr * zr;
            let ii = zi * zi;
            if rr + ii > 4.00001 { break; }
            zi = 2.0 * zr * zi + ci;
            zr = rr - ii + cr;
            steps += 1;
        }
        total += steps;
    }
}
print(total);
