#include <algorithm>
#include <functional>
#include <memory>
#include <span>
#include <variant>
#include <vector>
#include "../api.h"
static Mutex m;

struct Service : std::enable_shared_from_this<Service> {
    Mutex state;
    void release() { state.unlock(); }
    void rest() { nap(); }
    void ok_shared_from_this() { auto self = shared_from_this(); state.lock(); self->release(); }
};
static void give(Mutex *x) { x->unlock(); }

void ok_bound() { m.lock(); auto f = std::bind(give, &m); f(); }
void ok_placeholder() { m.lock(); std::bind(give, std::placeholders::_1)(&m); }
void ok_mem_fn(Service &s) { s.state.lock(); std::mem_fn(&Service::release)(s); }
void ok_function_of_a_method(Service &s) { std::function<void(Service &)> f = &Service::release; s.state.lock(); f(s); }
void ok_function_of_a_binder(Service &s) { std::function<void()> f = std::bind(&Service::release, &s); s.state.lock(); f(); }

void bad_function_of_a_binder(Service &s) {
    std::function<void()> f = std::bind(&Service::rest, &s);
    m.lock(); // expect: sleep
    f();
    m.unlock();
}

void ok_visit(std::variant<int, long> v) { m.lock(); std::visit([](auto) { m.unlock(); }, v); }
void bad_visit(std::variant<int, long> v) {
    m.lock(); // expect: sleep
    std::visit([](auto) { nap(); }, v);
    m.unlock();
}

void ok_range_algorithm(std::vector<int> &v) { m.lock(); std::ranges::for_each(v, [](int) { work(); }); m.unlock(); }
void bad_range_algorithm(std::vector<int> &v) {
    m.lock(); // expect: sleep
    std::ranges::for_each(v, [](int) { nap(); });
    m.unlock();
}

void ok_deleter_of_null() { m.lock(); std::shared_ptr<void> p(nullptr, [](void *) { m.unlock(); }); }
void ok_span(std::span<Mutex> all) { all[0].lock(); all[0].unlock(); }

void ok_undone_in_reverse() {
    std::vector<std::function<void()>> undo;
    m.lock();
    undo.push_back([] { m.unlock(); });
    for (auto step = undo.rbegin(); step != undo.rend(); ++step) (*step)();
}
