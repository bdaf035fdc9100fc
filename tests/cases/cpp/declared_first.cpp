// Versions of Clang differ in which declaration a type leads to, and in which instantiations they report.
#include <functional>
#include <mutex>
#include "../api.h"
static Mutex m;

class Guard;
class Guard {
    Mutex &held;

public:
    explicit Guard(Mutex &mutex) : held(mutex) { held.lock(); }
    ~Guard() { held.unlock(); }
};
class Guard;
void ok_guard_declared_first() { Guard guard(m); work(); }

struct Latch;
struct Latch : Mutex {};
void ok_base_declared_first(Latch &latch) { { std::lock_guard<Latch> guard(latch); } nap(); }
void bad_base_declared_first(Latch &latch) {
    std::lock_guard<Latch> guard(latch); // expect: sleep
    nap();
}

void ok_generic_in_function() { std::function<void(int)> f = [](auto) { m.unlock(); }; m.lock(); f(1); }
void ok_generic_invoked() { m.lock(); std::invoke([](auto) { m.unlock(); }, 1); }
void bad_generic_invoked() {
    m.lock(); // expect: sleep
    std::invoke([](auto) { nap(); }, 1);
    m.unlock();
}
