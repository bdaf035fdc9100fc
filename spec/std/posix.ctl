// POSIX: mutexes, read-write locks, spin locks, semaphores, streams, directories and descriptors.
//
// Short names start with `::`, so that a method or a callback called `close` is not taken for them.

import "std/templates";

// Firmware often has an open, a close or a sem_wait of its own.
evidence include "unistd.h", include "fcntl.h", include "dirent.h", include "semaphore.h", include "sys/socket.h",
         include "lwip/sockets.h", call ::pthread_*, call ::fopen*, call ::fdopen*, call ::fmemopen, call ::fclose,
         call ::tmpfile, call ::popen, call ::opendir, call ::closedir, call ::openat, call ::mkstemp, call ::shm_open,
         call ::fcntl, call ::setsockopt, call ::sem_timedwait;

// EBUSY, as Linux, the BSDs and newlib define it.
const POSIX_EBUSY = 16;

// Reads and writes are left out: serialising them is what many locks are for.
let posix_sleeps = call ::sleep(_) | call ::usleep(_) | call nanosleep(...) | call clock_nanosleep(...)
                 | call ::pause() | call pthread_join(...);

// This is about pthread_mutex_t. One of the type PTHREAD_MUTEX_RECURSIVE may be taken again.
use lock(
    acquire($m)  = call pthread_mutex_lock($m) returns == 0,
    try($m)      = call pthread_mutex_trylock($m) returns == 0
                 | call pthread_mutex_timedlock($m, _) returns == 0
                 | call pthread_mutex_clocklock($m, _, _) returns == 0,
    release($m)  = call pthread_mutex_unlock($m),
    blocking     = posix_sleeps,
    presumed($m) = call pthread_mutex_lock($m) | call pthread_mutex_trylock($m) returns != POSIX_EBUSY,
) as posix-mutex;

// A mutex's type is set where it is initialised, which a rule cannot see.
severity warning for posix-mutex-taken-twice;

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
    presumed($m) = call pthread_rwlock_rdlock($m) | call pthread_rwlock_wrlock($m),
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
    presumed($m) = call pthread_spin_lock($m),
) as posix-spinlock;

// This is about sem_t.
use semaphore(
    take($s)    = call sem_wait($s) returns == 0 | call sem_trywait($s) returns == 0
                | call sem_timedwait($s, _) returns == 0 | call sem_clockwait($s, _, _) returns == 0,
    give($s)    = call sem_post($s),
    attempt($s) = call sem_timedwait($s, _) | call sem_clockwait($s, _, _),
) as posix-semaphore;

let posix_hands_to_thread($h) = call pthread_create(_, _, _, $h) returns == 0;

// This is about the FILE streams of fopen, popen and their kin.
use handle(
    open($h)     = call ::fopen(...) returns $h != NULL | call ::fopen64(...) returns $h != NULL
                 | call ::fdopen(...) returns $h != NULL | call ::fmemopen(...) returns $h != NULL
                 | call ::tmpfile() returns $h != NULL | call ::popen(...) returns $h != NULL,
    close($h)    = call ::fclose($h) | call ::pclose($h),
    transfer($h) = call ::freopen(_, _, $h) | posix_hands_to_thread($h),
    access($h)   = call ::fread(_, _, _, $h) | call ::fwrite(_, _, _, $h) | call ::fgets(_, _, $h)
                 | call ::fputs(_, $h) | call ::fgetc($h) | call ::fputc(_, $h) | call ::fprintf($h, ...)
                 | call ::fscanf($h, ...) | call ::fflush($h) | call ::fseek($h, _, _) | call ::ftell($h),
) as posix-stream;

// This is about the DIR streams of opendir and fdopendir.
use handle(
    open($h)   = call ::opendir(_) returns $h != NULL | call ::fdopendir(_) returns $h != NULL,
    close($h)  = call ::closedir($h),
    access($h) = call ::readdir($h) | call ::rewinddir($h),
) as posix-directory;

// Descriptors 0 to 2 are left out on both sides: programs close and reopen those on purpose, and keep
// them open on purpose. Closing -1 does no harm.
let posix_new_descriptor($h) =
      call ::open(...) returns $h > 2 | call ::open64(...) returns $h > 2 | call ::openat(...) returns $h > 2
    | call ::creat(...) returns $h > 2 | call ::mkstemp(_) returns $h > 2 | call ::shm_open(...) returns $h > 2
    | call ::socket(...) returns $h > 2 | call ::accept(...) returns $h > 2 | call ::accept4(...) returns $h > 2
    | call ::dup(_) returns $h > 2;
// Some libraries close by syscall(SYS_close, fd). That number differs by machine, so any is accepted.
let posix_raw_close($h) = call ::syscall(_, $h);
let posix_closes_reserved = call ::close(-1) | call ::close(0) | call ::close(1) | call ::close(2);

// This is about the file descriptors of open, socket, accept, dup and their kin.
use handle(
    open($h)     = posix_new_descriptor($h),
    close($h)    = call ::close($h) & !posix_closes_reserved,
    transfer($h) = call ::fdopen($h, _) returns != NULL | call ::fdopendir($h) returns != NULL
                 | posix_raw_close($h) | posix_hands_to_thread($h),
    access($h)   = call ::read($h, _, _) | call ::write($h, _, _) | call ::pread($h, ...) | call ::pwrite($h, ...)
                 | call ::lseek($h, _, _) | call ::fsync($h) | call ::ioctl($h, ...)
                 | call ::send($h, ...) | call ::recv($h, ...),
) as posix-descriptor;

// A descriptor is often handed to a library whose source is not checked, and which closes it.
severity warning for posix-descriptor-never-closed;
