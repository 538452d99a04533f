//! Threads that stay alive from step to step. A phase of a small model lasts microseconds, so a waiting
//! thread first spins, then yields, and only then parks.

use crate::{Chunks, Divisible, Intervals, claims::Claims};
use crossbeam_utils::CachePadded;
use std::{
    any::Any,
    hint, io,
    marker::PhantomData,
    panic::{self, AssertUnwindSafe},
    ptr,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicPtr, AtomicUsize, Ordering},
    },
    thread::{self, JoinHandle, Thread},
    time::{Duration, Instant},
};

const SPINS: u32 = 500;
const PATIENCE: Duration = Duration::from_millis(1);

/// With fewer items for each thread, helping a neighbour costs more in cache misses than it saves.
const ITEMS_TO_HELP: usize = 16;

/// A lower total cost than this is not worth a barrier. The unit is about one test of a contact pair.
const WORTH_SHARING: usize = 300;
const COST_OF_TASK: f64 = 100.0;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// What the leader posts. Both fields share a cache line, so a worker gets them in one transfer.
#[derive(Default)]
struct Notice {
    round: AtomicUsize,
    /// Points to a [`Job`] on the leader's stack; null tells the workers to leave.
    job: AtomicPtr<()>,
}

struct Board {
    notice: CachePadded<Notice>,
    busy: CachePadded<AtomicUsize>,
    leader: Thread,
    spins: u32,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

/// A fixed number of threads, of which the creating thread is the first.
pub struct Team {
    board: Arc<Board>,
    workers: Vec<JoinHandle<()>>,
    claims: Claims,
    /// The memory of [`Self::share`].
    cuts: Intervals,
    /// Workers wake the creating thread, so the team must stay on it.
    stays: PhantomData<*const ()>,
}

impl Team {
    /// Starts `threads - 1` workers.
    pub fn new(threads: usize) -> io::Result<Self> {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let board = Arc::new(Board {
            notice: CachePadded::default(),
            busy: CachePadded::default(),
            leader: thread::current(),
            // With too few cores, a spinning thread only delays the one it waits for.
            spins: if threads <= cores { SPINS } else { 0 },
            panic: Mutex::new(None),
        });
        let mut team = Self {
            board,
            workers: Vec::new(),
            claims: Claims::new(threads),
            cuts: Intervals::default(),
            stays: PhantomData,
        };
        for member in 1..threads {
            let board = Arc::clone(&team.board);
            let worker = thread::Builder::new().name(format!("brunt-{member}"));
            team.workers.push(worker.spawn(move || board.work(member))?);
        }
        Ok(team)
    }

    /// The caller by itself.
    pub fn alone() -> Self {
        Self::new(1).expect("a team of one starts no thread")
    }

    /// The number of threads, the caller's included.
    pub fn threads(&self) -> usize {
        self.workers.len() + 1
    }

    /// Calls `task` for every item of `data`, each thread on its own interval and with its own entry of
    /// `scratch`, and returns when all are done. Where intervals are long, a thread that is done helps its
    /// neighbours; a single interval is the caller's alone. A panic in any thread continues in the caller.
    pub fn for_each<S: Send, D: Divisible>(
        &mut self,
        intervals: &Intervals,
        scratch: &mut [S],
        data: D,
        task: impl Fn(&mut S, usize, D::Item) + Sync,
    ) {
        assert!([1, self.threads()].contains(&intervals.count()) && scratch.len() >= self.threads());
        assert_eq!(intervals.items(), data.items());
        let (scratch, data) = (scratch.share(), data.share());
        let helping = intervals.count() > 1 && intervals.items() >= ITEMS_TO_HELP * self.threads();
        if helping {
            self.claims.reset(intervals);
        }
        let job = |member| {
            // SAFETY: this is called at most once for each member, and there is an entry for each.
            let scratch = unsafe { <&mut [S]>::take(&scratch, member) };
            // SAFETY: the intervals are disjoint and end at the number of items, and the claims hand out each
            // of their items once.
            let visit = |index| task(scratch, index, unsafe { D::take(&data, index) });
            if helping {
                self.claims.take(member).for_each(visit)
            } else {
                intervals.of(member).for_each(visit)
            }
        };
        if intervals.count() == 1 { job(0) } else { self.run(&job) }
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

    /// The caller must hold the team exclusively.
    fn run(&self, job: Job) {
        self.post(ptr::from_ref(&job).cast_mut().cast());
        // The workers borrow `job`, so not even a panic may leave this frame before they are done.
        self.board.attempt(job, 0);
        self.board.wait_until(|| self.board.busy.load(Ordering::Acquire) == 0);
        if let Some(cause) = self.board.panic.lock().unwrap_or_else(PoisonError::into_inner).take() {
            panic::resume_unwind(cause);
        }
    }

    fn post(&self, job: *mut ()) {
        self.board.busy.store(self.workers.len(), Ordering::Relaxed);
        self.board.notice.job.store(job, Ordering::Relaxed);
        self.board.notice.round.fetch_add(1, Ordering::Release);
        self.workers.iter().for_each(|worker| worker.thread().unpark());
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.post(ptr::null_mut());
        for worker in self.workers.drain(..) {
            // A worker catches the panics of its jobs and has none of its own.
            let _ = worker.join();
        }
    }
}

impl Board {
    fn work(&self, member: usize) {
        let mut done = 0_usize;
        loop {
            self.wait_until(|| self.notice.round.load(Ordering::Acquire) != done);
            done = done.wrapping_add(1);
            // SAFETY: the pointer is null or was posted by `run` for this round, and `run` keeps the job
            // alive until `busy` is zero, which needs the decrement below.
            let Some(&job) = (unsafe { self.notice.job.load(Ordering::Relaxed).cast::<Job>().as_ref() })
            else {
                return;
            };
            self.attempt(job, member);
            if self.busy.fetch_sub(1, Ordering::Release) == 1 {
                self.leader.unpark();
            }
        }
    }

    fn attempt(&self, job: Job, member: usize) {
        if let Err(cause) = panic::catch_unwind(AssertUnwindSafe(|| job(member))) {
            *self.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(cause);
        }
    }

    fn wait_until(&self, ready: impl Fn() -> bool) {
        for _ in 0..self.spins {
            if ready() {
                return;
            }
            hint::spin_loop();
        }
        let start = Instant::now();
        while !ready() {
            if start.elapsed() < PATIENCE { thread::yield_now() } else { thread::park() }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Ranges;

    #[test]
    fn every_item_is_visited_once_a_round_by_its_owner() {
        for threads in [1, 2, 3, 7] {
            let mut team = Team::new(threads).unwrap();
            let intervals = Intervals::by_cost(&[1.0; 5], threads);
            let (mut counts, mut sums, mut visits) = (vec![0; 5], vec![0; 9], vec![0; threads]);
            for round in 0..300 {
                if round == 100 {
                    thread::sleep(5 * PATIENCE); // lets the workers park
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
            assert!((0..threads).all(|member| visits[member] == 300 * intervals.of(member).len()));
        }
    }

    #[test]
    fn a_neighbour_takes_over_from_a_thread_that_is_held_up() {
        let (mut team, items) = (Team::new(2).unwrap(), 2 * ITEMS_TO_HELP);
        let (done, mut visits, mut counts) = (AtomicUsize::new(0), [0, 0], vec![0; items]);
        team.for_each(
            &Intervals::by_cost(&vec![1.0; items], 2),
            &mut visits,
            &mut counts[..],
            |visits, index, count| {
                let start = Instant::now();
                while index == 0 && done.load(Ordering::Relaxed) < items - 1 && start.elapsed().as_secs() < 20
                {
                    thread::yield_now();
                }
                (*visits, *count) = (*visits + 1, *count + 1);
                done.fetch_add(1, Ordering::Relaxed);
            },
        );
        assert!(visits[0] <= 1 && counts == vec![1; items]);
    }

    #[test]
    fn a_panic_in_a_worker_reaches_the_caller() {
        let mut team = Team::new(2).unwrap();
        let intervals = Intervals::by_cost(&[1.0; 2], 2);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            team.for_each(&intervals, &mut [(); 2], &mut [0, 1][..], |(), _, item| assert_eq!(*item, 0));
        }));
        assert!(outcome.is_err());
    }
}
