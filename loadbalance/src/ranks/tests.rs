use super::*;

fn on_any_number_of_ranks(work: impl Fn(&Ranks) + Sync) {
    for count in [1, 2, 3, 5, 8, 11] {
        Ranks::on_threads(count, &work);
    }
}

#[test]
fn every_rank_gathers_all_lists_in_order() {
    on_any_number_of_ranks(|ranks| {
        let list = |rank: usize| vec![rank; rank % 3];
        assert_eq!(ranks.gather(list(ranks.rank())), Vec::from_iter((0..ranks.count()).flat_map(list)));
    });
}

#[test]
fn a_sum_has_the_same_bits_wherever_the_line_is_cut() {
    let mut random = fastrand::Rng::with_seed(1);
    let terms = Vec::from_iter((0..77).map(|_| (random.f64() - 0.5) * 10_f64.powi(random.i32(0..6))));
    let whole = Ranks::default().fold(0, terms.iter().copied(), |a, b| a + b).unwrap();
    assert!((whole - terms.iter().sum::<f64>()).abs() < 1e-9);
    on_any_number_of_ranks(|ranks| {
        let [first, end] = [0, 1].map(|ahead| 77 * (ranks.rank() + ahead).pow(2) / ranks.count().pow(2));
        assert_eq!(ranks.fold(first, terms[first..end].iter().copied(), |a, b| a + b), Some(whole));
    });
}

#[test]
fn ghosts_and_questions_get_the_values_of_their_owners() {
    on_any_number_of_ranks(|ranks| {
        let others = || (0..ranks.count()).rev().filter(|&rank| rank != ranks.rank());
        let ghosts =
            Ghosts::new(ranks, others().map(|rank| (rank, ranks.rank() as u32, rank as u32)), |name| {
                2 * name
            });
        let fetched = ghosts.fetch(|place| 100 * ranks.rank() + place);
        assert!(fetched.into_iter().eq(others().rev().map(|rank| (rank, 100 * rank + 2 * ranks.rank()))));
        let answers =
            ranks.ask(&Vec::from_iter(others().map(|rank| (rank, 7))), |number: usize| number * ranks.rank());
        assert!(answers.into_iter().eq(others().map(|rank| 7 * rank)));
    });
}

#[test]
fn pieces_are_collected_and_picked_in_the_order_of_their_items() {
    let pieces = |is_own: &dyn Fn(u32) -> bool| {
        let items = Vec::from_iter((0..70_000).filter(|&item| is_own(item)).map(|item| [item, item % 3]));
        let values = items
            .iter()
            .flat_map(|&[item, count]| (0..count).map(move |at| f64::from(4 * item + at)))
            .collect();
        Pieces { items, values }
    };
    let whole = pieces(&|_| true).values;
    on_any_number_of_ranks(|ranks| {
        let [old, new] = [5, 1000].map(|run: u32| move |item: u32| (item / run) as usize % ranks.count());
        let (own, mut collected) = (pieces(&|item| old(item) == ranks.rank()), Vec::new());
        own.collect(ranks, |stretch| collected.extend_from_slice(stretch));
        assert!(collected == if ranks.is_first() { &whole[..] } else { &[] });
        let wanted = pieces(&|item| new(item) == ranks.rank());
        let (mut picked, mut file) =
            (Pieces { values: vec![0.0; wanted.values.len()], ..wanted.clone() }, whole.iter());
        picked.pick(ranks, |count| file.by_ref().take(count).copied().collect());
        assert!(picked.values == wanted.values);
    });
}

#[test]
fn portions_move_to_equal_times_once_that_pays() {
    let even = Portions::of(&[1.0; 3]);
    assert_eq!(even.cut(&[1.0; 90]), [0, 30, 60, 90]);
    // Items of the first rank take twice as long.
    assert_eq!(even.better(&[6.0, 3.0, 3.0], 1.9).unwrap().cut(&[1.0; 90]), [0, 20, 50, 90]);
    assert!(
        even.better(&[6.0, 3.0, 3.0], 2.1).is_none() && even.better(&[103.0, 100.0, 100.0], 0.0).is_none()
    );
}
