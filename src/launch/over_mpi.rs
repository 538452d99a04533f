//! The ranks' transport over MPI. Nothing else in brunt knows of it.

use brunt_loadbalance::Transport;
use mpi::{Threading, environment::Universe, topology::SimpleCommunicator, traits::*};

/// MPI counts in 32 bits, so longer messages go in pieces of so many bytes.
const LONGEST: usize = 1 << 30;

/// MPI is ended when this is dropped.
pub struct Library(#[expect(dead_code, reason = "it is only kept")] Universe);

struct World;

pub fn start() -> Result<(Library, Box<dyn Transport>), String> {
    // Blocks are built on a pool's thread while the main one waits.
    match mpi::initialize_with_threading(Threading::Serialized) {
        Some((universe, given)) if given >= Threading::Serialized => Ok((Library(universe), Box::new(World))),
        _ => Err("this MPI library cannot be used from threads (MPI_THREAD_SERIALIZED)".into()),
    }
}

impl Library {
    pub fn abort(&self, status: u8) -> ! {
        SimpleCommunicator::world().abort(status.into())
    }
}

impl Transport for World {
    fn place(&self) -> [usize; 2] {
        let world = SimpleCommunicator::world();
        [world.rank(), world.size()].map(|number| number as usize)
    }

    fn trade(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut(),
    ) {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            // The last piece of a message is short, if need be empty, which tells `receive` where it ends.
            for (rank, bytes) in receives {
                let (source, mut rest) = (world.process_at_rank(*rank as i32), &mut **bytes);
                while let Some(piece) = rest.split_off_mut(..LONGEST) {
                    requests.push(source.immediate_receive_into(scope, piece));
                }
                requests.push(source.immediate_receive_into(scope, rest));
            }
            for &(rank, mut rest) in sends {
                let target = world.process_at_rank(rank as i32);
                while let Some(piece) = rest.split_off(..LONGEST) {
                    requests.push(target.immediate_send(scope, piece));
                }
                requests.push(target.immediate_send(scope, rest));
            }
            meanwhile();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }

    fn receive(&self, source: usize) -> Vec<u8> {
        let (mut bytes, _) = SimpleCommunicator::world().process_at_rank(source as i32).receive_vec();
        if bytes.len() == LONGEST {
            bytes.extend(self.receive(source));
        }
        bytes
    }

    fn announce(&self, numbers: &[u64]) -> Vec<u64> {
        let mut given = vec![0; numbers.len()];
        SimpleCommunicator::world().all_to_all_into(numbers, &mut given[..]);
        given
    }
}
