#include <coroutine>
#include "../api.h"
static Mutex m;

struct Task {
    struct promise_type {
        Task get_return_object() { return {}; }
        std::suspend_never initial_suspend() { return {}; }
        std::suspend_never final_suspend() noexcept { return {}; }
        std::suspend_always yield_value(int) { return {}; }
        void return_value(int) {}
        void unhandled_exception() {}
    };
};
struct Hold { Hold() { m.lock(); } ~Hold() { m.unlock(); } };
static int slow() { nap(); return 1; }
static std::suspend_never taking() { m.lock(); return {}; }

Task ok_guard() {
    Hold h;
    co_yield 1;
    if (choice()) co_return 0;
    co_return 1;
}

Task ok_operand_runs_once() { co_await taking(); m.unlock(); co_return 0; }

Task bad_early_return() {
    m.lock(); // expect: leak {a=true}
    if (choice()) co_return 0; // [a]
    m.unlock();
    co_return 1;
}

Task bad_yielded() {
    Hold h; // expect: sleep
    co_yield slow();
    co_return 0;
}

Task bad_returned() {
    Hold h; // expect: sleep
    co_return slow();
}
