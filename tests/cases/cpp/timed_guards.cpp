// spec: std/cpp
#include <mutex>

static std::timed_mutex m;

void ok_unlocked_if_owned() {
    std::unique_lock<std::timed_mutex> guard(m, std::chrono::seconds(1));
    if (guard.owns_lock()) guard.unlock();
}

void bad_locked_again() {
    std::unique_lock<std::timed_mutex> guard(m, std::defer_lock);
    if (!guard.try_lock_for(std::chrono::seconds(1))) return; // expect: cpp-mutex-taken-twice
    m.lock();
    m.unlock();
}
