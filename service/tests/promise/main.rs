//! The promise as a property: nobody hands out more than they hold, and whoever has left holds nothing.
//!
//! People, tokens and agents make random calls to the service, over random packs. The test keeps its own record of who
//! answers for each secret, and after each call asks the engine what everyone may do. `laws` has what must hold, and
//! `exceptions` what the manual excuses. A failure prints its seed and its calls, and `USHER_SEED` runs that one alone.
#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

mod exceptions;
mod idp;
mod laws;
mod random;
mod sight;
mod steps;
mod world;

use std::{collections::BTreeMap, ops::Range};

use sight::Sight;
use world::{Instance, World};

const STEPS: usize = 230;

/// How often each kind of step changed something, and how often it was refused.
type Tally = BTreeMap<&'static str, (usize, usize)>;

async fn run(seeds: Range<u64>) -> Tally {
    let (instance, mut tally) = (Instance::new().await, Tally::new());
    for seed in seeds {
        let mut world = World::new(&instance, seed).await;
        let mut before = world.sight().await;
        for _ in 0..STEPS {
            let Some(step) = steps::take(&mut world, &before).await else { continue };
            // Most calls are refused, and one look at the log shows that such a call left all as it was.
            let newest = world.newest_event().await;
            let after = if step.error.is_some() { Sight { newest, ..before.clone() } } else { world.sight().await };
            if let Err(broken) = laws::check(&world, &before, &step, &after) {
                panic!("seed {seed}: {broken}\n\n{}\n{}", world.pack, world.calls.join("\n"));
            }
            let counts = tally.entry(step.name).or_default();
            (counts.0, counts.1) = (
                counts.0 + usize::from(after.has_changed_since(step.last_event)),
                counts.1 + usize::from(step.error.is_some()),
            );
            world.note_departures(&after);
            before = after;
        }
    }
    instance.usher.close().await.unwrap();
    tally
}

/// One of two halves, so that two cores share the work.
async fn promise_holds(half: u64) {
    if let Ok(seed) = std::env::var("USHER_SEED").map(|seed| seed.parse::<u64>().unwrap()) {
        run(seed..seed + half).await;
        return;
    }
    let count = if std::env::var_os("USHER_SOAK").is_some() { 300 } else { 16 };
    let tally = run(half * 1_000..half * 1_000 + count).await;
    println!("{tally:?}");
    for (name, _) in steps::KINDS.iter().filter(|(name, _)| *name != "wait") {
        assert!(tally.get(name).is_some_and(|(done, _)| *done > 0), "`{name}` never changed anything: {tally:?}");
    }
    let (done, refused) = tally.values().fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
    assert!(done > refused / 4 && refused > done / 4, "the cases are one-sided: {tally:?}");
}

#[tokio::test]
async fn the_promise_holds_on_the_first_seeds() {
    promise_holds(0).await;
}

#[tokio::test]
async fn the_promise_holds_on_the_other_seeds() {
    promise_holds(1).await;
}
