#include "stub.h"

static std::mutex plain;
static std::recursive_mutex recursive;
static std::shared_mutex shared;
static std::counting_semaphore<1> semaphore;

/* cpp-mutex */

void bad_mutex_early_return() {
    plain.lock(); // expect: cpp-mutex-never-released
    if (choice()) return;
    plain.unlock();
}

void ok_mutex_early_return() {
    plain.lock(); // ok: cpp-mutex-never-released
    if (choice()) { plain.unlock(); return; }
    plain.unlock();
}

void bad_mutex_shared_exit() {
    if (choice()) goto out;
    plain.lock();
out:
    plain.unlock(); // expect: cpp-mutex-not-held
}

void ok_mutex_shared_exit() {
    plain.lock();
    if (choice()) goto out;
    work();
out:
    plain.unlock(); // ok: cpp-mutex-not-held
}

static void mutex_helper() { plain.lock(); work(); plain.unlock(); }

void bad_mutex_helper_inside() {
    plain.lock(); // expect: cpp-mutex-taken-twice
    mutex_helper();
    plain.unlock();
}

void ok_mutex_helper_afterwards() {
    plain.lock(); // ok: cpp-mutex-taken-twice
    plain.unlock();
    mutex_helper();
}

void bad_mutex_sleeps() {
    plain.lock(); // expect: cpp-mutex-blocks-while-held
    std::this_thread::sleep_for(1);
    plain.unlock();
}

void ok_mutex_sleeps_afterwards() {
    plain.lock(); // ok: cpp-mutex-blocks-while-held
    plain.unlock();
    std::this_thread::sleep_for(1);
}

void bad_mutex_try() {
    if (plain.try_lock()) work(); // expect: cpp-mutex-never-released
}

void ok_mutex_try() {
    if (plain.try_lock()) plain.unlock();
}

/* cpp-recursive-mutex */

void bad_recursive_early_return() {
    recursive.lock(); // expect: cpp-recursive-mutex-never-released
    if (choice()) return;
    recursive.unlock();
}

void ok_recursive_early_return() {
    recursive.lock(); // ok: cpp-recursive-mutex-never-released
    if (choice()) { recursive.unlock(); return; }
    recursive.unlock();
}

void bad_recursive_shared_exit() {
    if (choice()) goto out;
    recursive.lock();
out:
    recursive.unlock(); // expect: cpp-recursive-mutex-not-held
}

void ok_recursive_shared_exit() {
    recursive.lock();
    if (choice()) goto out;
    work();
out:
    recursive.unlock(); // ok: cpp-recursive-mutex-not-held
}

static void recursive_helper() { recursive.lock(); work(); recursive.unlock(); }

void ok_recursive_entered_again() { recursive.lock(); recursive_helper(); recursive.unlock(); }

void bad_recursive_inner_pair_is_no_release() {
    recursive.lock(); // expect: cpp-recursive-mutex-never-released
    recursive_helper();
}

void bad_recursive_sleeps() {
    recursive.lock(); // expect: cpp-recursive-mutex-blocks-while-held
    std::this_thread::sleep_for(1);
    recursive.unlock();
}

void ok_recursive_sleeps_afterwards() {
    recursive.lock(); // ok: cpp-recursive-mutex-blocks-while-held
    recursive.unlock();
    std::this_thread::sleep_for(1);
}

void bad_recursive_try() {
    if (recursive.try_lock()) work(); // expect: cpp-recursive-mutex-never-released
}

void ok_recursive_try() {
    if (recursive.try_lock()) recursive.unlock();
}

/* cpp-shared-mutex */

void bad_shared_early_return() {
    shared.lock_shared(); // expect: cpp-shared-mutex-never-released
    if (choice()) return;
    shared.unlock_shared();
}

void ok_shared_early_return() {
    shared.lock_shared(); // ok: cpp-shared-mutex-never-released
    if (choice()) { shared.unlock_shared(); return; }
    shared.unlock_shared();
}

void bad_shared_shared_exit() {
    if (choice()) goto out;
    shared.lock_shared();
out:
    shared.unlock_shared(); // expect: cpp-shared-mutex-not-held
}

void ok_shared_shared_exit() {
    shared.lock_shared();
    if (choice()) goto out;
    work();
out:
    shared.unlock_shared(); // ok: cpp-shared-mutex-not-held
}

static void shared_helper() { shared.lock_shared(); work(); shared.unlock_shared(); }

void bad_shared_helper_inside() {
    shared.lock_shared(); // expect: cpp-shared-mutex-taken-twice
    shared_helper();
    shared.unlock_shared();
}

void ok_shared_helper_afterwards() {
    shared.lock_shared(); // ok: cpp-shared-mutex-taken-twice
    shared.unlock_shared();
    shared_helper();
}

void bad_shared_sleeps() {
    shared.lock_shared(); // expect: cpp-shared-mutex-blocks-while-held
    std::this_thread::sleep_for(1);
    shared.unlock_shared();
}

void ok_shared_sleeps_afterwards() {
    shared.lock_shared(); // ok: cpp-shared-mutex-blocks-while-held
    shared.unlock_shared();
    std::this_thread::sleep_for(1);
}

void bad_shared_try() {
    if (shared.try_lock_shared()) work(); // expect: cpp-shared-mutex-never-released
}

void ok_shared_try() {
    if (shared.try_lock_shared()) shared.unlock_shared();
}

void bad_shared_upgraded() {
    shared.lock_shared(); // expect: cpp-shared-mutex-both-sides
    shared.lock();
    shared.unlock();
    shared.unlock_shared();
}

void ok_shared_then_exclusive() {
    shared.lock_shared(); // ok: cpp-shared-mutex-both-sides
    shared.unlock_shared();
    shared.lock();
    shared.unlock();
}

/* cpp-semaphore */

void bad_semaphore_early_return() {
    semaphore.acquire(); // expect: cpp-semaphore-not-given-back
    if (choice()) return;
    semaphore.release();
}

void ok_semaphore_not_got() {
    if (!semaphore.try_acquire()) return; // ok: cpp-semaphore-not-given-back
    work();
    semaphore.release();
}

void ok_semaphore_signals() { semaphore.release(); }
void ok_semaphore_awaited_once() { semaphore.acquire(); work(); }
void ok_semaphore_awaited_for_ever() { for (;;) { semaphore.acquire(); work(); } }
