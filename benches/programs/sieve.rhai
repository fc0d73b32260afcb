fn primes_below(bound) {
    let open = [];
    open.pad(bound, true);
    let found = 0;
    for i in 2..bound {
        if open[i] {
            found += 1;
            let k = i + i;
            while k < bound {
                open[k] = false;
                k += i;
            }
        }
    }
    found
}

let total = 0;
for pass in 0..60 {
    total += primes_below(200000);
}
print(total);
