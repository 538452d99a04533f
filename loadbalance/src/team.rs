//! Runs the items of a phase on threads that stay alive from step to step.

use crate::{
    Chunks, Divisible, Intervals, Load,
    worker_pool::{Seat, WorkerPool},
};
use crossbeam_utils::CachePadded;
use std::{io, sync::atomic::Ordering::Relaxed, time::Instant};

/// A thread with fewer items than this keeps its last, which would cost a helper more in cache misses than it saves.
const LONG_INTERVAL: usize = 32;

/// A lower total cost than this is not worth a barrier. The unit is about one test of a contact pair.
const WORTH_SHARING: usize = 300;
/// The cost of the work that a thread takes at once, in the same unit. Both are tuned for the contact phase of small models.
const COST_OF_TASK: f64 = 100.0;

/// How work is shared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Balance {
    /// Intervals follow the measured times, and a thread that is done helps its neighbours: the speed of a core on a
    /// shared machine changes faster than any partition could follow.
    #[default]
    Dynamic,
    /// Each thread does its own interval and no more.
    Static,
}

/// A fixed number of threads, of which the creating thread is the first.
pub struct Team {
    pool: WorkerPool,
    balance: Balance,
    /// The memory of [`Self::share`].
    cuts: Intervals,
}

impl Team {
    /// Starts `threads - 1` workers.
    pub fn new(threads: usize, balance: Balance) -> io::Result<Self> {
        Ok(Self { pool: WorkerPool::new(threads)?, balance, cuts: Intervals::default() })
    }

    /// The caller by itself.
    pub fn alone() -> Self {
        Self::new(1, Balance::Static).expect("a team of one starts no thread")
    }

    /// The number of threads, the caller's included.
    pub fn threads(&self) -> usize {
        self.pool.members()
    }

    /// Calls `task` for every item of `data`, each thread on its own interval and with its own entry of `scratch`, and
    /// returns when all are done. A single interval is the caller's alone. A panic in any thread continues in the caller.
    pub fn for_each<S: Send, D: Divisible>(
        &mut self,
        intervals: &Intervals,
        scratch: &mut [S],
        data: D,
        task: impl Fn(&mut S, usize, D::Item) + Sync,
    ) {
        self.for_each_timed(intervals, scratch, data, &mut [], task);
    }

    /// The same, and each thread's load goes into its entry of `loads`, if there are any.
    pub fn for_each_timed<S: Send, D: Divisible>(
        &mut self,
        intervals: &Intervals,
        scratch: &mut [S],
        data: D,
        loads: &mut [Load],
        task: impl Fn(&mut S, usize, D::Item) + Sync,
    ) {
        assert!(scratch.len() >= self.threads() && intervals.items() == data.items());
        let (scratch, data) = (scratch.share(), data.share());
        let work = |member, items: &mut dyn Iterator<Item = usize>| {
            // SAFETY: each member has an entry, and calls this on its own thread, one call after the other.
            let scratch = unsafe { <&mut [S]>::take(&scratch, member) };
            // SAFETY: the intervals are disjoint and end at the number of items, and each item is handed out once.
            items.for_each(|index| task(scratch, index, unsafe { D::take(&data, index) }));
        };
        if intervals.count() == 1 {
            let start = (!loads.is_empty()).then(Instant::now);
            work(0, &mut intervals.of(0));
            let busy = start.map_or(0.0, |start| start.elapsed().as_secs_f64());
            return loads.fill(Load { busy, needed: busy });
        }
        self.run(intervals, loads, &work);
    }

    fn run(
        &mut self,
        intervals: &Intervals,
        loads: &mut [Load],
        work: &(dyn Fn(usize, &mut dyn Iterator<Item = usize>) + Sync),
    ) {
        let (helps, is_timed) = (self.balance == Balance::Dynamic, !loads.is_empty());
        let spared = usize::from(intervals.items() < LONG_INTERVAL * self.threads());
        self.pool.run(intervals, !helps, |member, seats| {
            let (seat, start, mut done) = (&seats[member], is_timed.then(Instant::now), 0);
            let lap = |which: usize| {
                start.inspect(|start| seat.times[which].store(start.elapsed().as_nanos() as u64, Relaxed))
            };
            work(member, &mut std::iter::from_fn(|| seat.take(true, 0)).inspect(|_| done += 1));
            lap(0);
            seat.own_items.store(done, Relaxed);
            if helps {
                help(seats[member + 1..].iter(), spared, |items| work(member, items));
                help(seats[..member].iter().rev(), spared, |items| work(member, items));
            }
            lap(1);
        });
        for (member, load) in loads.iter_mut().enumerate() {
            let seat = self.pool.seat(member);
            let [own, busy] = [0, 1].map(|which| seat.times[which].load(Relaxed) as f64 * 1e-9);
            let needed = match (intervals.of(member).len(), seat.own_items.load(Relaxed)) {
                (0, _) => 0.0,
                (_, 0) => f64::INFINITY,
                (items, done) => own * items as f64 / done as f64,
            };
            *load = Load { busy, needed };
        }
    }

    /// [`Self::for_each`] for items whose number and cost change from call to call. Little work stays with the caller.
    pub fn share<D: Divisible>(
        &mut self,
        items: usize,
        cost: impl Fn(usize) -> usize,
        data: D,
        task: impl Fn(usize, D::Item) + Sync,
    ) {
        let (threads, mut cuts) = (self.threads(), std::mem::take(&mut self.cuts));
        let is_worth_it = items > 1 && (0..items).map(&cost).sum::<usize>() >= WORTH_SHARING;
        cuts.recut(items, |item| cost(item) as f64, if is_worth_it { threads } else { 1 });
        self.for_each(&cuts, &mut vec![(); threads], data, |(), index, item| task(index, item));
        self.cuts = cuts;
    }

    /// [`Self::share`] for the entries of a slice, which all have the same `cost`. `task` gets each one's index.
    pub fn share_entries<T: Send>(&mut self, data: &mut [T], cost: f64, task: impl Fn(usize, &mut T) + Sync) {
        let length = (COST_OF_TASK / cost) as usize + 1;
        self.share(
            data.len().div_ceil(length),
            |_| COST_OF_TASK as usize,
            Chunks::new(data, length),
            |chunk, entries| {
                entries.iter_mut().zip(chunk * length..).for_each(|(entry, index)| task(index, entry));
            },
        );
    }
}

/// Takes items from the nearest of the `seats`, and goes on to the next for as long as nobody turns up.
fn help<'a>(
    seats: impl Iterator<Item = &'a CachePadded<Seat>>,
    spared: usize,
    work: impl Fn(&mut dyn Iterator<Item = usize>),
) {
    for seat in seats {
        work(&mut std::iter::from_fn(|| seat.take(false, if seat.is_vacant() { 0 } else { spared })));
        if !seat.is_vacant() {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Ranges;
    use std::{
        panic::{self, AssertUnwindSafe},
        sync::atomic::AtomicUsize,
        thread,
        time::Duration,
    };

    #[test]
    fn every_item_is_visited_once_a_round_and_in_a_static_team_by_its_owner() {
        for (threads, balance) in [1, 2, 3, 7]
            .into_iter()
            .flat_map(|threads| [(threads, Balance::Static), (threads, Balance::Dynamic)])
        {
            let mut team = Team::new(threads, balance).unwrap();
            let intervals = Intervals::by_cost(&[1.0; 5], threads);
            let (mut counts, mut sums, mut visits) = (vec![0; 5], vec![0; 9], vec![0; threads]);
            for round in 0..300 {
                if round == 100 {
                    thread::sleep(Duration::from_millis(5)); // lets the workers park
                }
                let data = (&mut counts[..], Ranges::new(&mut sums, &[0, 2, 2, 3, 8, 9]));
                team.for_each(&intervals, &mut visits, data, |visits, index, (count, range)| {
                    *visits += 1;
                    *count += 1;
                    range.iter_mut().for_each(|sum| *sum += index);
                });
            }
            assert_eq!(counts, [300; 5]);
            assert_eq!(sums, [0, 0, 2, 3, 3, 3, 3, 3, 4].map(|index| index * 300));
            assert!(
                balance == Balance::Dynamic
                    || (0..threads).all(|member| visits[member] == 300 * intervals.of(member).len())
            );
        }
    }

    #[test]
    fn a_neighbour_takes_over_from_a_thread_that_is_held_up() {
        let (mut team, items) = (Team::new(2, Balance::Dynamic).unwrap(), 2 * LONG_INTERVAL);
        let (done, mut visits, mut counts) = (AtomicUsize::new(0), [0, 0], vec![0; items]);
        team.for_each(
            &Intervals::by_cost(&vec![1.0; items], 2),
            &mut visits,
            &mut counts[..],
            |visits, index, count| {
                let start = Instant::now();
                while index == 0 && done.load(Relaxed) < items - 1 && start.elapsed().as_secs() < 20 {
                    thread::yield_now();
                }
                (*visits, *count) = (*visits + 1, *count + 1);
                done.fetch_add(1, Relaxed);
            },
        );
        assert!(visits[0] <= 1 && counts == vec![1; items]);
    }

    #[test]
    fn a_panic_in_a_worker_reaches_the_caller() {
        let mut team = Team::new(2, Balance::Static).unwrap();
        let intervals = Intervals::by_cost(&[1.0; 2], 2);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            team.for_each(&intervals, &mut [(); 2], &mut [0, 1][..], |(), _, item| assert_eq!(*item, 0));
        }));
        assert!(outcome.is_err());
    }
}
