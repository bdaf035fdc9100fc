// spec: library_guards.ctl
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <vector>
#include "../api.h"
using Lock = std::unique_lock<std::mutex>;
static std::mutex m, n;

void ok_tried() { Lock l(m, std::try_to_lock); if (!l) nap(); }
void bad_tried() {
    Lock l(m, std::try_to_lock); // expect: sleep
    if (l.owns_lock()) nap();
}
void ok_timed(std::timed_mutex &t) { std::unique_lock l(t, std::chrono::seconds(1)); if (!l) nap(); }
void ok_taken_later() { Lock l(m, std::defer_lock); nap(); l.lock(); l.unlock(); nap(); l.try_lock(); }
void bad_released_behind_its_back() {
    Lock l(m);
    m.unlock(); // expect: twice
}

void ok_both() { Lock a(m, std::defer_lock), b(n, std::defer_lock); std::lock(a, b); }
void ok_both_adopted() { std::lock(m, n); std::scoped_lock both(std::adopt_lock, m, n); }
void ok_both_or_none() { if (std::try_lock(m, n) == -1) { m.unlock(); n.unlock(); } nap(); }
void ok_assigned() { Lock l(m); l = Lock(); nap(); }
void ok_swapped() { Lock l(m); { Lock other; std::swap(l, other); } nap(); }
void ok_handed_back() { Lock l(m); l.release()->unlock(); nap(); }

static Lock hold() { Lock l(m); return l; }
static void lend(Lock &l) { l.unlock(); nap(); l.lock(); }
void ok_returned_and_lent() { Lock l = hold(); lend(l); }

void ok_wait(std::condition_variable &cv, bool &ready) { { Lock l(m); cv.wait(l, [&] { return ready; }); } nap(); }
void bad_predicate_runs_under_the_lock(std::condition_variable &cv) {
    Lock l(m); // expect: sleep
    cv.wait(l, [] { nap(); return true; });
}

void ok_reader(std::shared_mutex &s) { { std::shared_lock l(s); } nap(); }
void bad_reader(std::shared_mutex &s) {
    std::shared_lock l(s); // expect: shared-sleep
    nap();
}

struct Inherited : Mutex {};
void ok_own_mutex(Inherited &x) { { std::lock_guard g(x); } nap(); }
void bad_own_mutex(Inherited &x) {
    std::lock_guard g(x); // expect: sleep
    nap();
}

struct Access { Lock l{m}; };
void ok_member() { { Access a; Access b = std::move(a); } nap(); }
void ok_optional() { std::optional<Lock> l; if (choice()) l.emplace(m); l.reset(); nap(); }
void ok_on_the_heap() { auto l = std::make_unique<Lock>(m); l = nullptr; nap(); }
void ok_shared() { auto a = std::make_shared<Lock>(m); { auto b = a; } a.reset(); nap(); }
void bad_shared() {
    auto a = std::make_shared<Lock>(m); // expect: sleep
    auto b = a;
    a.reset();
    nap();
}
void ok_in_a_vector() { { std::vector<Lock> all; all.emplace_back(m); all.push_back(Lock(n)); } nap(); }
