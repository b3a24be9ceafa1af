//! A store under any series of calls.

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use straggler_blocks::Store;

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// Producer n brings item n, so first in, first out means that consumer n gets it.
    #[test]
    fn items_keep_their_order_and_nobody_waits_in_vain(capacity in 0..4_usize, calls in vec(any::<bool>(), 1..60)) {
        let (mut store, mut area) = (Store::new(capacity), 0);
        let (mut puts, mut gets, mut accepted, mut taken) = (0, 0, 0, 0);
        for (time, &is_put) in calls.iter().enumerate() {
            let now = time as f64;
            let transfer = if is_put { store.put(now, puts, puts) } else { store.get(now, gets) };
            *(if is_put { &mut puts } else { &mut gets }) += 1;
            prop_assert!(transfer.accepted.is_none_or(|producer| producer == accepted));
            prop_assert!(transfer.taken.is_none_or(|pair| pair == (taken, taken)));
            accepted += usize::from(transfer.accepted.is_some());
            taken += usize::from(transfer.taken.is_some());

            prop_assert_eq!((taken, accepted), (puts.min(gets), puts.min(gets + capacity)));
            prop_assert_eq!(store.items().len(), accepted - taken);
            prop_assert_eq!((store.consumers().len(), store.producers().len()), (gets - taken, puts - accepted));
            area += accepted - taken;
        }
        let end = calls.len() as f64;
        prop_assert_eq!(store.level().mean(end), Some(area as f64 / end));
    }
}

#[test]
fn whoever_has_withdrawn_gets_no_turn() {
    let mut store = Store::new(0);
    for consumer in ['a', 'b'] {
        store.get(0.0, consumer);
    }
    assert_eq!(store.withdraw_consumer(|&who| who == 'a'), Some('a'));
    assert_eq!(store.put(1.0, 7, 'p').taken, Some(('b', 7)));
    store.put(2.0, 8, 'q');
    assert_eq!(store.withdraw_producer(|&who| who == 'p'), None);
    assert_eq!(store.withdraw_producer(|&who| who == 'q'), Some(('q', 8)));
    assert_eq!(store.get(3.0, 'c').taken, None);
}
