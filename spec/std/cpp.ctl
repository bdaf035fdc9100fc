// The C++ standard library: mutexes, shared mutexes and semaphores.
//
// lock_guard, unique_lock, scoped_lock and shared_lock count as calls on their mutex.

import "std/templates";

// In code that cannot be read, any method called lock might be std::mutex::lock.
evidence include "mutex", include "shared_mutex", include "semaphore", include "condition_variable",
         call std::*mutex::*, call std::counting_semaphore::*;

let cpp_sleeps = call std::this_thread::sleep_for(_) | call std::this_thread::sleep_until(_)
               | call std::thread::join() | call std::jthread::join()
               | call ::sleep(_) | call ::usleep(_) | call ::nanosleep(_, _);

// This is about std::mutex and std::timed_mutex, and the exclusive side of the shared mutexes.
use lock(
    acquire($m) = call $m.std::mutex::lock() | call $m.std::timed_mutex::lock() | call $m.std::shared_*mutex::lock(),
    try($m)     = call $m.std::mutex::try_lock() returns == true
                | call $m.std::timed_mutex::try_lock*(...) returns == true
                | call $m.std::shared_*mutex::try_lock() returns == true
                | call $m.std::shared_timed_mutex::try_lock_for(_) returns == true
                | call $m.std::shared_timed_mutex::try_lock_until(_) returns == true,
    release($m) = call $m.std::mutex::unlock() | call $m.std::timed_mutex::unlock()
                | call $m.std::shared_*mutex::unlock(),
    blocking    = cpp_sleeps,
) as cpp-mutex;

// This is about std::recursive_mutex and std::recursive_timed_mutex.
use reentrant_lock(
    acquire($m) = call $m.std::recursive_*mutex::lock(),
    try($m)     = call $m.std::recursive_*mutex::try_lock*(...) returns == true,
    release($m) = call $m.std::recursive_*mutex::unlock(),
    blocking    = cpp_sleeps,
) as cpp-recursive-mutex;

let cpp_lock_shared($m)     = call $m.std::shared_*mutex::lock_shared();
let cpp_try_lock_shared($m) = call $m.std::shared_*mutex::try_lock_shared*(...) returns == true;
let cpp_unlock_shared($m)   = call $m.std::shared_*mutex::unlock_shared();

// This is about the shared side of std::shared_mutex and std::shared_timed_mutex. The standard does not
// let a thread take even that side twice.
use lock(
    acquire($m) = cpp_lock_shared($m),
    try($m)     = cpp_try_lock_shared($m),
    release($m) = cpp_unlock_shared($m),
    blocking    = cpp_sleeps,
) as cpp-shared-mutex;

// A thread that holds one side of a shared mutex takes the other side.
//
// A shared mutex can be neither upgraded nor downgraded, so the thread waits for itself.
//
// To mend it, release the one side before taking the other, and check again whatever was read.
rule cpp-shared-mutex-both-sides {
    message "$m is taken both shared and exclusively";
    after cpp_lock_shared($m) | cpp_try_lock_shared($m) | call $m.std::shared_*mutex::lock();
    require A[!(cpp_lock_shared($m) | call $m.std::shared_*mutex::lock())
              W (cpp_unlock_shared($m) | call $m.std::shared_*mutex::unlock())];
    yields cpp-mutex-never-released, cpp-mutex-taken-twice,
           cpp-shared-mutex-never-released, cpp-shared-mutex-taken-twice;
}

// This is about std::counting_semaphore and std::binary_semaphore.
use semaphore(
    take($s)    = call $s.std::counting_semaphore::acquire()
                | call $s.std::counting_semaphore::try_acquire*(...) returns == true,
    give($s)    = call $s.std::counting_semaphore::release(...),
    attempt($s) = call $s.std::counting_semaphore::try_acquire*(...),
) as cpp-semaphore;
