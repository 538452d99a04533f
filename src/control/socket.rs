//! A Unix socket in a folder that only the run's owner may enter. A connection carries one line each way.

use brunt_engine::{MOST_THREADS, Remote};
use std::{
    fs::{self, DirBuilder, File},
    io::{self, BufRead, BufReader, Read, Write},
    os::{
        fd::AsRawFd,
        unix::{
            fs::DirBuilderExt,
            net::{UnixListener, UnixStream},
        },
    },
    path::{Path, PathBuf},
    sync::Arc,
    thread,
    time::Duration,
};

const FOLDER: &str = ".control";
const SOCKET: &str = "socket";
/// A socket's path must fit an address.
const LONGEST_PATH: usize = 100;

/// What can be asked of a run.
#[derive(Clone, Copy)]
pub enum Request {
    Status,
    /// The answer comes once the run has got to its next step.
    Threads(usize),
    Interrupt,
}

/// The answer to every request.
#[derive(Clone, Copy)]
pub struct Status {
    pub threads: usize,
    pub steps: u64,
    /// The most threads that the model gains from.
    pub useful: usize,
}

/// The run's end. The socket goes when this does.
pub struct Server(PathBuf);

/// Calls `open` with a path of the socket that is short enough.
fn at_socket<T>(folder: &Path, open: fn(PathBuf) -> io::Result<T>) -> io::Result<T> {
    if folder.join(SOCKET).as_os_str().len() <= LONGEST_PATH {
        return open(folder.join(SOCKET));
    }
    let handle = File::open(folder)?;
    open(format!("/proc/self/fd/{}/{SOCKET}", handle.as_raw_fd()).into())
}

fn read_line(stream: &UnixStream, patience: Duration) -> io::Result<String> {
    let mut line = String::new();
    stream.set_read_timeout(Some(patience))?;
    BufReader::new(stream.take(100)).read_line(&mut line)?;
    Ok(line)
}

impl Server {
    /// Listens for the run that holds the lock on `results`.
    pub fn start(results: &Path, remote: Arc<Remote>, useful: usize) -> io::Result<Self> {
        let folder = results.join(FOLDER);
        // A killed run leaves its own behind.
        drop(Self(folder.clone()));
        DirBuilder::new().mode(0o700).create(&folder)?;
        let server = Self(folder);
        let listener = at_socket(&server.0, UnixListener::bind)?;
        thread::Builder::new().name("brunt-control".into()).spawn(move || {
            for stream in listener.incoming().map_while(Result::ok) {
                // A caller that has gone away is no concern of the run's.
                let _ = answer(stream, &remote, useful);
            }
        })?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.0.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            let _ = fs::remove_file(self.0.join(SOCKET));
            let _ = fs::remove_dir(&self.0);
        }
    }
}

fn answer(mut stream: UnixStream, remote: &Remote, useful: usize) -> io::Result<()> {
    let line = read_line(&stream, Duration::from_secs(1))?;
    match (line.trim(), line.trim().parse()) {
        ("status", _) => {}
        ("interrupt", _) => remote.interrupt(),
        (_, Ok(threads @ 1..=MOST_THREADS)) => {
            remote.set_threads(threads);
            while remote.is_pending() {
                thread::sleep(Duration::from_millis(1));
            }
        }
        _ => return Ok(()),
    }
    let (threads, steps) = remote.status();
    stream.write_all(format!("{threads} {steps} {useful}\n").as_bytes())
}

/// Asks the run that writes to `results`.
pub fn ask(results: &Path, request: Request, patience: Duration) -> io::Result<Status> {
    let mut stream = at_socket(&results.join(FOLDER), UnixStream::connect)?;
    let line = match request {
        Request::Status => "status\n".into(),
        Request::Threads(threads) => format!("{threads}\n"),
        Request::Interrupt => "interrupt\n".into(),
    };
    stream.write_all(line.as_bytes())?;
    match Vec::from_iter(read_line(&stream, patience)?.split_whitespace().map_while(|word| word.parse().ok()))
        [..]
    {
        [threads, steps, useful] => Ok(Status { threads: threads as usize, steps, useful: useful as usize }),
        _ => Err(io::ErrorKind::ConnectionReset.into()),
    }
}
