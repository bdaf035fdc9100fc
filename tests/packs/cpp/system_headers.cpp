// The pack fits the real library, with its guards.
#include "../common.h"
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <thread>

static std::mutex first, second;
static std::recursive_mutex recursive;
static std::shared_mutex shared;
static std::timed_mutex timed;
static std::condition_variable changed;

static void update() { std::lock_guard guard(first); work(); }

void bad_guard_around_a_guard() {
    std::lock_guard guard(first); // expect: cpp-mutex-taken-twice
    update();
}

void bad_sleeps_under_a_guard() {
    std::shared_lock guard(shared); // expect: cpp-shared-mutex-blocks-while-held
    std::this_thread::sleep_for(std::chrono::seconds(1));
}

void bad_timed_try() {
    if (timed.try_lock_for(std::chrono::seconds(1))) work(); // expect: cpp-mutex-never-released
}

void ok_recursive_guards() { std::lock_guard outer(recursive), inner(recursive); }

void ok_waits() {
    std::unique_lock guard(first);
    changed.wait(guard, [] { return choice(); });
}

void ok_locked_together_then_adopted() {
    std::lock(first, second);
    std::lock_guard one(first, std::adopt_lock), other(second, std::adopt_lock);
}

void ok_guard_that_tries() {
    std::unique_lock guard(first, std::try_to_lock);
    if (guard) work();
}
