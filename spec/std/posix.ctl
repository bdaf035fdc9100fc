// POSIX and C11: locks, condition waits, semaphores, streams, directories and descriptors.
//
// Short names start with `::`, so that a method or a callback called `close` is not taken for them.

import "std/templates";

// Firmware often has an open, a close or a sem_wait of its own.
evidence include "unistd.h", include "fcntl.h", include "dirent.h", include "semaphore.h", include "sys/socket.h",
         include "lwip/sockets.h", call ::pthread_*, call ::fopen*, call ::fdopen*, call ::fmemopen, call ::fclose,
         call ::tmpfile, call ::popen, call ::opendir, call ::closedir, call ::openat, call ::mkstemp, call ::shm_open,
         call ::fcntl, call ::setsockopt, call ::sem_timedwait, include "threads.h", call ::mtx_*,
         call ::epoll_create*, call ::eventfd, call ::socketpair;

// EBUSY, as Linux, the BSDs and newlib define it.
const POSIX_EBUSY = 16;

// Reads and writes are left out: serialising them is what many locks are for.
let posix_sleeps = call ::sleep(_) | call ::usleep(_) | call nanosleep(...) | call clock_nanosleep(...)
                 | call ::pause() | call pthread_join(...) | call ::thrd_sleep(_, _) | call ::thrd_join(_, _)
                 | call pthread_timedjoin_np(...) | call pthread_clockjoin_np(...) | call pthread_barrier_wait(_);

declare call pthread_create(_, _, $f, _) | call ::thrd_create(_, $f, _) registers $f as task;
declare call pthread_once(_, $f) | call ::call_once(_, $f) calls $f;
declare call pthread_exit(_) | call ::thrd_exit(_) ends thread;
declare call pthread_self() | call ::thrd_current() steady;

// Code often takes any result but EBUSY, or but ETIMEDOUT, for success. The latter is 110 on Linux, 116 in newlib
// and 60 on the BSDs. For a robust mutex, EOWNERDEAD is a success too.
declare call pthread_mutex_timedlock(...) | call pthread_mutex_clocklock(...)
      | call pthread_rwlock_timed*lock(...) | call pthread_rwlock_clock*lock(...)
    returns one of 0, ETIMEDOUT, EINVAL, EAGAIN, EDEADLK, EOWNERDEAD, ENOTRECOVERABLE;
let posix_mutex_waits($m) = call pthread_mutex_timedlock($m, _) | call pthread_mutex_clocklock($m, _, _);
let posix_gives_up($error) =
      call pthread_mutex_timedlock(...) returns == $error | call pthread_mutex_clocklock(...) returns == $error
    | call pthread_rwlock_timed*lock(...) returns == $error | call pthread_rwlock_clock*lock(...) returns == $error;
let posix_times_out = posix_gives_up(110) | posix_gives_up(116) | posix_gives_up(60);
let posix_may_lock($m) = call pthread_mutex_lock($m) | call pthread_mutex_trylock($m) returns != POSIX_EBUSY
                       | posix_mutex_waits($m) & !posix_times_out;

// This is about pthread_mutex_t. One of the type PTHREAD_MUTEX_RECURSIVE may be taken again.
use lock(
    acquire($m)  = call pthread_mutex_lock($m) returns == 0,
    try($m)      = call pthread_mutex_trylock($m) returns == 0
                 | call pthread_mutex_timedlock($m, _) returns == 0
                 | call pthread_mutex_clocklock($m, _, _) returns == 0,
    release($m)  = call pthread_mutex_unlock($m),
    blocking     = posix_sleeps,
    presumed($m) = posix_may_lock($m),
) as posix-mutex;

// A mutex's type is set where it is initialised, which a rule cannot see.
severity warning for posix-mutex-taken-twice;

// This is about the mtx_t of C11. One of the type mtx_recursive may be taken again. The results are those of glibc
// and musl, where thrd_success is 0.
use lock(
    acquire($m)  = call ::mtx_lock($m) returns == 0,
    try($m)      = call ::mtx_trylock($m) returns == 0 | call ::mtx_timedlock($m, _) returns == 0,
    release($m)  = call ::mtx_unlock($m),
    blocking     = posix_sleeps,
    presumed($m) = call ::mtx_lock($m) | call ::mtx_trylock($m) returns != 1 | call ::mtx_timedlock($m, _) returns != 4,
) as posix-c11-mutex;

severity warning for posix-c11-mutex-taken-twice;

let posix_waits_with($m) = call pthread_cond_wait(_, $m) | call pthread_cond_timedwait(_, $m, _)
                         | call pthread_cond_clockwait(_, $m, _, _)
                         | call ::cnd_wait(_, $m) | call ::cnd_timedwait(_, $m, _);
let posix_locks($m)   = posix_may_lock($m) | call pthread_mutex_timedlock($m, _) returns == 0
                      | call ::mtx_lock($m) | call ::mtx_trylock($m) | call ::mtx_timedlock($m, _);
let posix_unlocks($m) = call pthread_mutex_unlock($m) | call ::mtx_unlock($m);

// A thread waits on a condition variable with a mutex that it does not hold.
//
// The behaviour is undefined. At best, a signal that comes between the test and the wait is lost.
//
// To mend it, take the mutex before testing the condition, and keep it until after the wait.
rule posix-condition-mutex-not-held {
    message "the condition is waited for while $m is not held";
    severity warning;
    before posix_waits_with($m);
    nesting posix_locks($m), posix_unlocks($m);
    require AF posix_locks($m);
}

let posix_read_lock($m)      = call pthread_rwlock_rdlock($m) returns == 0;
let posix_write_lock($m)     = call pthread_rwlock_wrlock($m) returns == 0;
let posix_try_read_lock($m)  = call pthread_rwlock_tryrdlock($m) returns == 0
                             | call pthread_rwlock_timedrdlock($m, _) returns == 0
                             | call pthread_rwlock_clockrdlock($m, _, _) returns == 0;
let posix_try_write_lock($m) = call pthread_rwlock_trywrlock($m) returns == 0
                             | call pthread_rwlock_timedwrlock($m, _) returns == 0
                             | call pthread_rwlock_clockwrlock($m, _, _) returns == 0;

// This is about pthread_rwlock_t. A reader may take it again for reading, but not for writing.
use lock(
    acquire($m)  = posix_write_lock($m),
    try($m)      = posix_try_write_lock($m) | posix_read_lock($m) | posix_try_read_lock($m),
    release($m)  = call pthread_rwlock_unlock($m),
    blocking     = posix_sleeps,
    presumed($m) = call pthread_rwlock_rdlock($m) | call pthread_rwlock_wrlock($m)
                 | call pthread_rwlock_try*lock($m) returns != POSIX_EBUSY
                 | (call pthread_rwlock_timed*lock($m, _) | call pthread_rwlock_clock*lock($m, _, _))
                   & !posix_times_out,
) as posix-rwlock;

// A read-write lock is taken for reading by the thread that holds it for writing.
//
// The thread waits for itself, or the call fails and the release that follows drops the write lock early.
//
// To mend it, leave out the read lock: the writer may read as it is.
rule posix-rwlock-read-by-writer {
    message "$m is taken for reading while it is held for writing";
    after posix_write_lock($m) | posix_try_write_lock($m);
    require A[!posix_read_lock($m) W call pthread_rwlock_unlock($m)];
    yields posix-rwlock-never-released;
}

// This is about pthread_spinlock_t.
use lock(
    acquire($m)  = call pthread_spin_lock($m) returns == 0,
    try($m)      = call pthread_spin_trylock($m) returns == 0,
    release($m)  = call pthread_spin_unlock($m),
    blocking     = posix_sleeps,
    presumed($m) = call pthread_spin_lock($m) | call pthread_spin_trylock($m) returns != POSIX_EBUSY,
) as posix-spinlock;

// This is about sem_t.
use semaphore(
    take($s)    = call sem_wait($s) returns == 0 | call sem_trywait($s) returns == 0
                | call sem_timedwait($s, _) returns == 0 | call sem_clockwait($s, _, _) returns == 0,
    give($s)    = call sem_post($s),
    attempt($s) = call sem_timedwait($s, _) | call sem_clockwait($s, _, _),
) as posix-semaphore;

let posix_hands_to_thread($h) = call pthread_create(_, _, _, $h) returns == 0
                              | call ::thrd_create(_, _, $h) returns == 0;

// This is about the FILE streams of fopen, popen and their kin.
use handle(
    open($h)     = call ::fopen(...) returns $h != NULL | call ::fopen64(...) returns $h != NULL
                 | call ::fdopen(...) returns $h != NULL | call ::fmemopen(...) returns $h != NULL
                 | call ::tmpfile() returns $h != NULL | call ::popen(...) returns $h != NULL
                 | call ::open_memstream(_, _) returns $h != NULL | call ::fopencookie(...) returns $h != NULL,
    close($h)    = call ::fclose($h) | call ::pclose($h),
    transfer($h) = call ::freopen(_, _, $h) | posix_hands_to_thread($h),
    access($h)   = call ::fread(_, _, _, $h) | call ::fwrite(_, _, _, $h) | call ::fgets(_, _, $h)
                 | call ::fputs(_, $h) | call ::fgetc($h) | call ::fputc(_, $h) | call ::fprintf($h, ...)
                 | call ::fscanf($h, ...) | call ::fflush($h) | call ::fseek($h, _, _) | call ::ftell($h)
                 | call ::ferror($h) | call ::feof($h) | call ::clearerr($h) | call ::fileno($h) | call ::rewind($h)
                 | call ::getc($h) | call ::putc(_, $h) | call ::ungetc(_, $h) | call ::getline(_, _, $h)
                 | call ::getdelim(_, _, _, $h) | call ::vfprintf($h, _, _) | call ::vfscanf($h, _, _)
                 | call ::fseeko($h, _, _) | call ::ftello($h) | call ::fgetpos($h, _) | call ::fsetpos($h, _)
                 | call ::setvbuf($h, ...) | call ::setbuf($h, _),
) as posix-stream;

// This is about the DIR streams of opendir and fdopendir.
use handle(
    open($h)   = call ::opendir(_) returns $h != NULL | call ::fdopendir(_) returns $h != NULL,
    close($h)  = call ::closedir($h),
    access($h) = call ::readdir($h) | call ::rewinddir($h) | call ::readdir_r($h, _, _) | call ::seekdir($h, _)
               | call ::telldir($h) | call ::dirfd($h),
) as posix-directory;

// Descriptors 0 to 2 are left out on both sides: programs close and reopen those on purpose, and keep
// them open on purpose. Closing -1 does no harm.
let posix_new_descriptor($h) =
      call ::open(...) returns $h > 2 | call ::open64(...) returns $h > 2 | call ::openat(...) returns $h > 2
    | call ::creat(...) returns $h > 2 | call ::mkstemp(_) returns $h > 2 | call ::shm_open(...) returns $h > 2
    | call ::socket(...) returns $h > 2 | call ::accept(...) returns $h > 2 | call ::accept4(...) returns $h > 2
    | call ::dup(_) returns $h > 2 | call ::mkstemps(_, _) returns $h > 2 | call ::mkostemp*(...) returns $h > 2
    | call ::openat64(...) returns $h > 2 | call ::posix_openpt(_) returns $h > 2 | call ::kqueue() returns $h > 2
    | call ::epoll_create*(_) returns $h > 2 | call ::eventfd(_, _) returns $h > 2
    | call ::timerfd_create(_, _) returns $h > 2 | call ::signalfd(-1, _, _) returns $h > 2
    | call ::inotify_init*(...) returns $h > 2 | call ::fanotify_init(_, _) returns $h > 2
    | call ::memfd_create(_, _) returns $h > 2 | call ::pidfd_open(_, _) returns $h > 2
    | call ::pipe($h[0] > 2) returns == 0 | call ::pipe($h[1] > 2) returns == 0
    | call ::pipe2($h[0] > 2, _) returns == 0 | call ::pipe2($h[1] > 2, _) returns == 0
    | call ::socketpair(_, _, _, $h[0] > 2) returns == 0
    | call ::socketpair(_, _, _, $h[1] > 2) returns == 0;
let posix_reuses($h) = call ::dup2(_, $h) | call ::dup3(_, $h, _);
// A new descriptor is the lowest that is free, so `close(1); dup(fd);` redirects the output and leaks nothing.
let posix_redirects = (call ::dup(_) | call ::open(...)) & (beside ::close(0) | beside ::close(1) | beside ::close(2));
// Some libraries close by syscall(SYS_close, fd). That number differs by machine, so any is accepted.
let posix_raw_close($h) = call ::syscall(_, $h);
let posix_closes_reserved = call ::close(-1) | call ::close(0) | call ::close(1) | call ::close(2);

// This is about the file descriptors of open, socket, accept, dup and their kin.
use handle(
    open($h)     = posix_new_descriptor($h) & !posix_redirects,
    close($h)    = call ::close($h) & !posix_closes_reserved,
    transfer($h) = call ::fdopen($h, _) returns != NULL | call ::fdopendir($h) returns != NULL
                 | posix_raw_close($h) | posix_hands_to_thread($h),
    access($h)   = call ::read($h, _, _) | call ::write($h, _, _) | call ::pread($h, ...) | call ::pwrite($h, ...)
                 | call ::lseek($h, _, _) | call ::fsync($h) | call ::ioctl($h, ...)
                 | call ::send($h, ...) | call ::recv($h, ...) | call ::sendto($h, ...) | call ::recvfrom($h, ...)
                 | call ::sendmsg($h, _, _) | call ::recvmsg($h, _, _)
                 | call ::readv($h, _, _) | call ::writev($h, _, _)
                 | call ::fstat($h, _) | call ::ftruncate($h, _) | call ::fdatasync($h) | call ::fchmod($h, _)
                 | call ::fchown($h, _, _) | call ::flock($h, _) | call ::mmap(_, _, _, _, $h, _)
                 | call ::bind($h, _, _) | call ::listen($h, _) | call ::connect($h, _, _) | call ::shutdown($h, _)
                 | call ::setsockopt($h, ...) | call ::getsockopt($h, ...) | call ::epoll_wait($h, ...)
                 | call ::tcgetattr($h, _) | call ::tcsetattr($h, _, _),
    reopen($h)   = posix_reuses($h) | posix_new_descriptor($h),
) as posix-descriptor;

// A descriptor is often handed to a library whose source is not checked, and which closes it.
severity warning for posix-descriptor-never-closed;

// A descriptor is closed after fdopen or fdopendir has taken it over.
//
// Closing the stream closes the descriptor, so it is closed twice. By the second time its number may belong to
// another thread's file.
//
// To mend it, close only the stream, or hand fdopen a copy from dup.
rule posix-descriptor-closed-after-fdopen {
    message "$h is handed to a stream here, and closed by itself later";
    severity warning;
    after call ::fdopen($h, _) returns != NULL | call ::fdopendir($h) returns != NULL;
    require A[!(call ::close($h) & !posix_closes_reserved) W (posix_new_descriptor($h) | posix_reuses($h))];
}
