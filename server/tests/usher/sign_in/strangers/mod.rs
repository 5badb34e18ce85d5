//! Who someone is, as a property. A company's people sign up, connect, move, reset and leave in random order, while its
//! owner changes rules and providers. Strangers try whatever they can, and each has exactly one thing.
//!
//! Two laws hold after each step: no stranger opens more than their one thing is stated to open, and every honest member
//! keeps a way in. A failure prints its seed and its steps, and `USHER_SEED` runs that one alone.

mod company;
mod steps;
mod things;

use std::collections::BTreeMap;

use self::company::Company;
use crate::support::quick_or_long;

const STEPS: usize = 45;

fn laws_hold(half: u64) {
    let chosen = std::env::var("USHER_SEED").ok().map(|seed| seed.parse::<u64>().unwrap());
    let seeds = chosen.map_or(half * 1_000..half * 1_000 + quick_or_long(4, 100), |seed| seed..seed + half);
    let mut tally = BTreeMap::<&str, usize>::new();
    for seed in seeds {
        let mut company = Company::new(seed);
        for _ in 0..STEPS {
            let (name, step) = steps::ALL[company.rng.usize(..steps::ALL.len())];
            company.story.push(name.to_owned());
            *tally.entry(name).or_default() += usize::from(step(&mut company).is_some());
            things::try_all(&mut company);
            company.check_ways_in(1);
        }
        company.check_ways_in(usize::MAX);
    }
    assert!(
        chosen.is_some() || steps::ALL.iter().all(|(name, _)| tally.get(name) > Some(&0)),
        "a step never happened: {tally:?}"
    );
}

#[test]
fn no_stranger_gains_and_nobody_is_shut_out_on_the_first_seeds() {
    laws_hold(0);
}

#[test]
fn no_stranger_gains_and_nobody_is_shut_out_on_the_other_seeds() {
    laws_hold(1);
}
