//! The worker threads and how they meet the leader. A phase of a small model lasts microseconds, so a waiting thread
//! first spins, then yields, and only then parks.
//!
//! Each member has a seat of one cache line: its invitation, what is left of its interval, and its times. The owner
//! takes items from the front, and others from the back. An invitation that is still open when all is done is
//! withdrawn, so a thread that has no core holds nobody up.

use crate::Intervals;
use crossbeam_utils::CachePadded;
use std::{
    any::Any,
    hint, io,
    panic::{self, AssertUnwindSafe},
    ptr,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{
            AtomicBool, AtomicPtr, AtomicU8, AtomicU64,
            Ordering::{Acquire, Relaxed, Release, SeqCst},
        },
    },
    thread::{self, JoinHandle, Thread},
    time::{Duration, Instant},
};

const SPINS: u32 = 500;
const PATIENCE: Duration = Duration::from_millis(1);

/// The states of a seat.
const IDLE: u8 = 0;
const INVITED: u8 = 1;
const WORKING: u8 = 2;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

#[derive(Default)]
pub(crate) struct Seat {
    state: AtomicU8,
    /// Points to a [`Job`] on the leader's stack; null tells the worker to leave.
    job: AtomicPtr<()>,
    /// The start of a range in its low half and the end in its high half.
    left: AtomicU64,
    /// In nanoseconds: on its own items, and on all.
    pub times: [AtomicU64; 2],
    pub own_items: AtomicU64,
}

impl Seat {
    /// Takes the first or the last item, unless no more than `spared` are left. No two calls give the same item.
    pub fn take(&self, from_front: bool, spared: usize) -> Option<usize> {
        let split = |left: u64| (left as u32 as usize, (left >> 32) as usize);
        let shrink = |left| {
            (split(left).0 + spared < split(left).1)
                .then(|| if from_front { left + 1 } else { left - (1 << 32) })
        };
        let (start, end) = split(self.left.fetch_update(Relaxed, Relaxed, shrink).ok()?);
        Some(if from_front { start } else { end - 1 })
    }

    /// Whether its member has yet to turn up.
    pub fn is_vacant(&self) -> bool {
        self.state.load(Acquire) == INVITED
    }
}

struct Board {
    seats: Vec<CachePadded<Seat>>,
    /// The thread that has last parked as the leader.
    leader: Mutex<Thread>,
    leader_parks: CachePadded<AtomicBool>,
    spins: u32,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

/// A fixed number of members, of which the first, the leader, is whichever thread calls [`Self::run`].
pub(crate) struct WorkerPool {
    board: Arc<Board>,
    workers: Vec<JoinHandle<()>>,
}

impl WorkerPool {
    pub fn new(members: usize) -> io::Result<Self> {
        let cores = if members > 1 { thread::available_parallelism().map_or(1, usize::from) } else { 1 };
        let board = Arc::new(Board {
            seats: (0..members).map(|_| CachePadded::default()).collect(),
            leader: Mutex::new(thread::current()),
            leader_parks: CachePadded::default(),
            // With too few cores, a spinning thread only delays the one it waits for.
            spins: if members <= cores { SPINS } else { 0 },
            panic: Mutex::new(None),
        });
        let mut pool = Self { board, workers: Vec::new() };
        for member in 1..members {
            let (board, worker) =
                (Arc::clone(&pool.board), thread::Builder::new().name(format!("brunt-{member}")));
            pool.workers.push(worker.spawn(move || board.work(member))?);
        }
        Ok(pool)
    }

    pub fn members(&self) -> usize {
        self.board.seats.len()
    }

    /// Gives each seat its interval and has the members call `job` with their number and all seats. If `waits_for_all`
    /// each one does; otherwise the job must empty the vacant seats to its right. A panic continues in the caller.
    pub fn run(
        &mut self,
        intervals: &Intervals,
        waits_for_all: bool,
        job: impl Fn(usize, &[CachePadded<Seat>]) + Sync,
    ) {
        let board = &*self.board;
        assert!(u32::try_from(intervals.items()).is_ok() && intervals.count() == board.seats.len());
        let job: Job = &|member| job(member, &board.seats);
        // From the right, so that a member finds the seats to its right ready.
        for (member, seat) in board.seats.iter().enumerate().rev() {
            let range = intervals.of(member);
            seat.left.store(range.start as u64 | (range.end as u64) << 32, Relaxed);
            seat.times.iter().chain([&seat.own_items]).for_each(|count| count.store(0, Relaxed));
            if member > 0 {
                self.invite(member, ptr::from_ref(&job).cast_mut().cast());
            }
        }
        // The workers borrow `job`, so not even a panic may leave this frame before they are done.
        board.attempt(job, 0);
        // All to the left of a seat are done by now, and the nearest of them has emptied it if it is vacant.
        for seat in &board.seats[1..] {
            if waits_for_all
                || !seat.is_vacant()
                || seat.state.compare_exchange(INVITED, IDLE, Relaxed, Relaxed).is_err()
            {
                board.wait_until(true, || seat.state.load(SeqCst) == IDLE);
            }
        }
        if let Some(cause) = board.panic.lock().unwrap_or_else(PoisonError::into_inner).take() {
            board.seats.iter().for_each(|seat| seat.left.store(0, Relaxed));
            panic::resume_unwind(cause);
        }
    }

    pub fn seat(&self, member: usize) -> &Seat {
        &self.board.seats[member]
    }

    fn invite(&self, member: usize, job: *mut ()) {
        self.seat(member).job.store(job, Relaxed);
        self.seat(member).state.store(INVITED, Release);
        self.workers[member - 1].thread().unpark();
    }
}

impl Drop for WorkerPool {
    fn drop(&mut self) {
        (1..=self.workers.len()).for_each(|member| self.invite(member, ptr::null_mut()));
        for worker in self.workers.drain(..) {
            // A worker catches the panics of its jobs and has none of its own.
            let _ = worker.join();
        }
    }
}

impl Board {
    fn work(&self, member: usize) {
        let seat = &self.seats[member];
        loop {
            self.wait_until(false, || {
                seat.is_vacant() && seat.state.compare_exchange(INVITED, WORKING, Acquire, Relaxed).is_ok()
            });
            // SAFETY: the pointer is null or was posted by `run` with the invitation that was just taken up, and `run`
            // keeps the job alive until the seat is idle again, which needs the store below.
            let Some(&job) = (unsafe { seat.job.load(Relaxed).cast::<Job>().as_ref() }) else { return };
            self.attempt(job, member);
            seat.state.store(IDLE, SeqCst);
            if self.leader_parks.load(SeqCst) {
                self.leader.lock().unwrap_or_else(PoisonError::into_inner).unpark();
            }
        }
    }

    fn attempt(&self, job: Job, member: usize) {
        if let Err(cause) = panic::catch_unwind(AssertUnwindSafe(|| job(member))) {
            *self.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(cause);
        }
    }

    /// A worker is woken with each invitation, but the leader only while `leader_parks` is set.
    fn wait_until(&self, is_leader: bool, ready: impl Fn() -> bool) {
        for _ in 0..self.spins {
            if ready() {
                return;
            }
            hint::spin_loop();
        }
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            if ready() {
                return;
            }
            thread::yield_now();
        }
        if is_leader {
            *self.leader.lock().unwrap_or_else(PoisonError::into_inner) = thread::current();
            self.leader_parks.store(true, SeqCst);
        }
        while !ready() {
            thread::park();
        }
        if is_leader {
            self.leader_parks.store(false, Relaxed);
        }
    }
}
