//! Threads that stand in for ranks, with a channel from each to each. They let tests run on ranks without MPI.

use super::{Ranks, Transport};
use std::sync::{
    Mutex,
    mpsc::{Receiver, Sender, channel},
};

const ALIVE: &str = "no other rank has panicked";

struct Channels {
    rank: usize,
    outboxes: Vec<Sender<Vec<u8>>>,
    inboxes: Mutex<Vec<Receiver<Vec<u8>>>>,
}

impl Transport for Channels {
    fn place(&self) -> [usize; 2] {
        [self.rank, self.outboxes.len()]
    }

    fn trade(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut(),
    ) {
        sends.iter().for_each(|&(rank, bytes)| self.outboxes[rank].send(bytes.into()).expect(ALIVE));
        meanwhile();
        receives.iter_mut().for_each(|(rank, bytes)| bytes.copy_from_slice(&self.receive(*rank)));
    }

    fn receive(&self, source: usize) -> Vec<u8> {
        self.inboxes.lock().expect(ALIVE)[source].recv().expect(ALIVE)
    }

    fn announce(&self, numbers: &[u64]) -> Vec<u64> {
        self.outboxes
            .iter()
            .zip(numbers)
            .for_each(|(outbox, number)| outbox.send(number.to_ne_bytes().into()).expect(ALIVE));
        (0..numbers.len())
            .map(|rank| {
                u64::from_ne_bytes(self.receive(rank).try_into().expect("all ranks announce at once"))
            })
            .collect()
    }
}

impl Ranks {
    /// Calls `work` on each of so many ranks, each on a thread of its own. Panics if any does.
    pub fn on_threads(count: usize, work: impl Fn(&Self) + Sync) {
        let mut outboxes = vec![Vec::new(); count];
        let inbox = |outboxes: &mut Vec<_>| {
            let (sender, receiver) = channel();
            outboxes.push(sender);
            receiver
        };
        let inboxes =
            Vec::from_iter((0..count).map(|_| outboxes.iter_mut().map(inbox).collect()).map(Mutex::new));
        std::thread::scope(|scope| {
            for (rank, (outboxes, inboxes)) in outboxes.into_iter().zip(inboxes).enumerate() {
                let (ranks, work) = (Self::over(Box::new(Channels { rank, outboxes, inboxes })), &work);
                scope.spawn(move || work(&ranks));
            }
        });
    }
}
