/* The part of the standard library that the tests call. */
#pragma once
#include "../common.h"

namespace std {
struct mutex { void lock(), unlock(); bool try_lock(); };
struct recursive_mutex { void lock(), unlock(); bool try_lock(); };
struct shared_mutex { void lock(), unlock(), lock_shared(), unlock_shared(); bool try_lock_shared(); };

template <long Most> struct counting_semaphore {
    void acquire(), release(long count = 1);
    bool try_acquire();
};

namespace this_thread {
template <class Duration> void sleep_for(const Duration &);
}
}
