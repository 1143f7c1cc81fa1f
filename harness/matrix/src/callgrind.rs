//! Counting with callgrind. Our own instructions and the GL calls are the same from run to run.

use std::{
    env, fs,
    hint::black_box,
    path::{Path, PathBuf},
    process::Command,
};

use crate::Result;

/// What a call of C's allocator counts as. Its real cost follows the heap's history, and would make a
/// driver's count differ by a tenth from run to run.
const ALLOCATOR_CALL: f64 = 100.0;

/// The frames that are counted, after one that follows other work. Now and then Mesa hands a batch to its
/// own thread, or waits for that, so the driver's count is the least of them.
const STEADY_FRAMES: usize = 3;

/// The cost of one frame. What runs inside a GL call is the driver's, and the rest is our own.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// The instructions outside GL's calls, with those of the allocator.
    pub own: f64,
    /// The instructions inside them.
    pub driver: f64,
    /// The GL calls.
    pub calls: f64,
}

/// A command that runs this program under callgrind, with Mesa's rendering off. [`Profiles`] reads
/// what it writes.
pub fn command(prefix: &Path) -> Result<Command> {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--quiet", "--tool=callgrind", "--compress-strings=no"]);
    // The calls that the driver's own threads make would otherwise be counted among the frame's.
    valgrind.arg("--separate-threads=yes");
    if cfg!(target_arch = "x86_64") {
        valgrind.arg("--instr-atstart=no");
    }
    valgrind.args(["--toggle-collect=counted", "--dump-after=count_ends"]);
    valgrind.arg(format!("--callgrind-out-file={}", prefix.display()));
    valgrind.arg(env::current_exe()?).env("GALLIUM_NOOP", "1");
    Ok(valgrind)
}

/// Has callgrind watch from here on. Until then, the program runs ten times as fast.
pub fn start_watching() {
    #[cfg(target_arch = "x86_64")]
    {
        const START_INSTRUMENTATION: u64 = 0x4354_0004;
        let request: [u64; 6] = [START_INSTRUMENTATION, 0, 0, 0, 0, 0];
        // SAFETY: the rotations add up to two whole turns, so without valgrind this does nothing.
        unsafe {
            std::arch::asm!(
                "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
                in("rax") request.as_ptr(),
                inout("rdx") 0_u64 => _,
            );
        }
    }
}

/// Has the profiles of a few frames written.
pub fn count(frame: &mut dyn FnMut()) {
    for _ in 0..=STEADY_FRAMES {
        counted(frame);
        count_ends();
    }
}

#[inline(never)]
#[unsafe(no_mangle)]
fn counted(frame: &mut dyn FnMut()) {
    black_box(frame)();
    // Without this, the call above would be a jump, which callgrind does not follow.
    black_box(());
}

#[inline(never)]
#[unsafe(no_mangle)]
fn count_ends() {
    black_box("callgrind writes a profile here");
}

/// The profiles that a [`command`] has written, in the order of its calls of [`count`].
#[derive(Debug)]
pub struct Profiles {
    prefix: PathBuf,
    taken: usize,
}

impl Profiles {
    /// Those of the command that was given `prefix`.
    pub fn new(prefix: &Path) -> Self {
        Self { prefix: prefix.to_owned(), taken: 0 }
    }

    /// The cost of the next frame. One of its profiles is kept as `kept`, for `callgrind_annotate`.
    pub fn take(&mut self, kept: &Path) -> Result<Count> {
        fs::remove_file(self.next_file())?;
        fs::rename(self.next_file(), kept)?;
        let mut count = read(kept)?;
        for _ in 1..STEADY_FRAMES {
            let file = self.next_file();
            count.driver = count.driver.min(read(&file)?.driver);
            fs::remove_file(file)?;
        }
        Ok(count)
    }

    /// The name ends in the number of the main thread.
    fn next_file(&mut self) -> PathBuf {
        self.taken += 1;
        format!("{}.{}-01", self.prefix.display(), self.taken).into()
    }
}

/// Splits a profile at the calls that leave this program for any library but C's.
fn read(profile: &Path) -> Result<Count> {
    let program = env::current_exe()?;
    let is_own = |object: &str| Path::new(object) == program;
    let is_c = |object: &str| object.contains("/libc.so");
    let allocates = |function: &str| ["malloc", "calloc", "realloc", "free"].contains(&function);
    let text = fs::read_to_string(profile)?;
    let mut total = 0.0;
    let mut count = Count { own: 0.0, driver: 0.0, calls: 0.0 };
    let mut caller = "";
    let mut callee = None;
    let mut function = "";
    let mut correction = 0.0;
    let mut lines = text.lines();
    while let Some(line) = lines.next() {
        if let Some(summary) = line.strip_prefix("summary: ") {
            total = summary.parse()?;
        } else if let Some(object) = line.strip_prefix("ob=") {
            caller = object;
        } else if let Some(object) = line.strip_prefix("cob=") {
            callee = Some(object);
        } else if let Some(name) = line.strip_prefix("cfn=") {
            function = name;
        } else if let Some(calls) = line.strip_prefix("calls=") {
            // A call names its object only if that is another, and the next line ends in its cost.
            let callee = callee.take().unwrap_or(caller);
            let cost = lines.next().and_then(|line| line.split(' ').nth(1)).unwrap_or("0");
            let cost: f64 = cost.parse()?;
            let calls: f64 = calls.split(' ').next().unwrap_or("0").parse()?;
            if is_own(caller) && !is_own(callee) && !is_c(callee) {
                count.driver += cost;
                count.calls += calls;
            } else if !is_own(caller) && !is_c(caller) && is_c(callee) && allocates(function) {
                correction += calls * ALLOCATOR_CALL - cost;
            }
        }
    }
    if count.driver == 0.0 || count.driver >= total {
        let profile = profile.display();
        return Err(
            format!("{profile} gives the driver {} of {total} instructions", count.driver).into()
        );
    }
    Ok(Count { own: total - count.driver, driver: count.driver + correction, ..count })
}
