//! The threads of a simulation, the blocks that each owns, and the record of how even their work was.

use crate::{
    checkpoint::archive::{Archive, Cursor},
    parallel::scratch::Scratch,
};
use brunt_loadbalance::{Balance, Balancer, Divisible, Intervals, Load, Ranks, Team};
use brunt_results::{Count, Shares};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::{
    io,
    sync::{LazyLock, OnceLock},
};

/// A thread needs this many blocks to gain more than the barriers cost. The number is tuned for small plane models.
const BLOCKS_PER_THREAD: usize = 3;

static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

pub(crate) struct Workers {
    pub team: Team,
    pub count: Count,
    /// Sums over the steps of the busiest thread's time and of the mean: for the whole run, and since the last row.
    evenness: [[f64; 2]; 2],
    /// Whether the count follows the size of the mesh.
    is_automatic: bool,
    balance: Balance,
    balancer: Balancer,
    /// A guess at the work of each block, from which the balancer starts.
    costs: Vec<f64>,
    scratch: Vec<Scratch>,
    /// The threads' loads in the present step, and in its last pass.
    loads: [Vec<Load>; 2],
    /// Each thread's time since the last row.
    busy: Vec<f64>,
    pool: OnceLock<Option<ThreadPool>>,
}

fn imbalance([busiest, mean]: [f64; 2]) -> f64 {
    if mean > 0.0 { (busiest / mean - 1.0).max(0.0) } else { 0.0 }
}

impl Workers {
    /// Without a number of `threads`, it takes as many cores as each mesh can use.
    pub fn new(threads: Option<usize>, balance: Balance) -> io::Result<Self> {
        let (is_automatic, threads) = (threads.is_none(), threads.unwrap_or(1));
        Ok(Self {
            is_automatic,
            team: Team::new(threads, balance)?,
            count: Count::constant(threads),
            evenness: Default::default(),
            balance,
            balancer: Balancer::new(Intervals::by_cost(&[], threads)),
            costs: Vec::new(),
            scratch: (0..threads).map(|_| Scratch::default()).collect(),
            loads: [(); 2].map(|()| vec![Load::default(); threads]),
            busy: vec![0.0; threads],
            pool: OnceLock::new(),
        })
    }

    /// Goes on with so many threads. Those that are too many end. On an error nothing has changed.
    pub fn resize(&mut self, threads: usize) -> io::Result<()> {
        let count = Count { last: threads, peak: self.count.peak.max(threads), ..self.count };
        let new = Self::new(Some(threads), self.balance)?;
        let balancer = Balancer::new(Intervals::by_cost(&self.costs, threads));
        *self =
            Self { count, balancer, costs: std::mem::take(&mut self.costs), evenness: self.evenness, ..new };
        Ok(())
    }

    /// The most threads that the present blocks gain from.
    pub fn useful_threads(&self) -> usize {
        (self.costs.len() / BLOCKS_PER_THREAD).max(1)
    }

    /// Shares out new blocks by a guess at their `costs`.
    pub fn start_anew(&mut self, costs: Vec<f64>) {
        self.costs = costs;
        let wanted = self.is_automatic.then(|| self.useful_threads().min(*CORES));
        if let Some(threads) = wanted.filter(|&threads| threads != self.count.last) {
            // If the system has no more to give, the present ones will do.
            self.is_automatic = self.resize(threads).is_ok();
        }
        self.balancer = Balancer::new(Intervals::by_cost(&self.costs, self.team.threads()));
    }

    /// Runs work that uses rayon on no more threads than the team has.
    pub fn within_limit<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool.get_or_init(|| ThreadPoolBuilder::new().num_threads(self.count.last).build().ok()) {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    pub fn intervals(&self) -> &Intervals {
        self.balancer.intervals()
    }

    /// Calls `task` for each block's item of `data`.
    pub fn for_each<D: Divisible>(&mut self, data: D, task: impl Fn(&mut Scratch, usize, D::Item) + Sync) {
        self.team.for_each(self.balancer.intervals(), &mut self.scratch, data, task);
    }

    /// The same, and [`Self::rebalance`] will go by the times: those of the pass that `is_first` and of all after it.
    pub fn for_each_timed<D: Divisible>(
        &mut self,
        is_first: bool,
        data: D,
        task: impl Fn(&mut Scratch, usize, D::Item) + Sync,
    ) {
        let loads = &mut self.loads[usize::from(!is_first)];
        self.team.for_each_timed(self.balancer.intervals(), &mut self.scratch, data, loads, task);
        let [all, last] = &mut self.loads;
        for (all, last) in all.iter_mut().zip(last).filter(|_| !is_first) {
            *all = Load { busy: all.busy + last.busy, needed: all.needed + last.needed };
        }
    }

    pub fn rebalance(&mut self) {
        let (mut busiest, mut sum) = (0.0_f64, 0.0);
        for (busy, load) in self.busy.iter_mut().zip(&self.loads[0]) {
            (*busy, busiest, sum) = (*busy + load.busy, busiest.max(load.busy), sum + load.busy);
        }
        for sums in &mut self.evenness {
            *sums = [sums[0] + busiest, sums[1] + sum / self.busy.len() as f64];
        }
        if self.balance == Balance::Dynamic {
            self.balancer.adjust(&self.loads[0]);
        }
    }

    /// By what share the busiest thread has worked longer than the mean, over the whole run.
    pub fn imbalance(&self) -> f64 {
        imbalance(self.evenness[0])
    }

    /// No result depends on how the machine has fared, so these records are optional.
    pub fn persist(&mut self, archive: &mut Archive) {
        archive.optional(|archive| {
            archive.count("record/first_threads", &mut self.count.first);
            archive.count("record/peak_threads", &mut self.count.peak);
            archive.each("record/evenness", &mut self.evenness[0], Cursor::number);
        });
        self.count.peak = self.count.peak.max(self.count.last);
    }

    /// Fills in each thread's share of all `cells` and its time since the last call, for one rank after the other. `cells_in` gives
    /// the number in a block.
    pub fn report(
        &mut self,
        ranks: &Ranks,
        cells: usize,
        cells_in: impl Fn(usize) -> usize,
        shares: &mut Shares,
    ) {
        shares.imbalance = imbalance(std::mem::take(&mut self.evenness[1]));
        shares.threads.clear();
        for (thread, busy) in self.busy.iter_mut().enumerate() {
            let own: usize = self.balancer.intervals().of(thread).map(&cells_in).sum();
            shares.threads.push([own as f64 / cells as f64, std::mem::take(busy)]);
        }
        if !ranks.is_alone() {
            shares.threads = ranks.gather(std::mem::take(&mut shares.threads));
            let times = || shares.threads.iter().map(|own| own[1]);
            shares.imbalance =
                imbalance([times().fold(0.0, f64::max), times().sum::<f64>() / times().len() as f64]);
        }
    }
}
