// Calls that the code does not spell: through pointers to virtual methods, of allocators, of moves and of comparisons.
#include "../api.h"
static Mutex m;

struct Base { virtual void finish() {} virtual ~Base() = default; };
struct Releasing : Base { void finish() override { m.unlock(); } };

void ok_pointer_to_a_virtual_method() { Releasing r; auto f = &Base::finish; m.lock(); (r.*f)(); }
void bad_pointer_to_a_virtual_method() {
    Base b;
    auto f = &Base::finish;
    m.lock(); // expect: leak
    (b.*f)();
}

void ok_dynamic_cast() { Releasing r; Base *b = &r; m.lock(); if (dynamic_cast<Releasing *>(b)) m.unlock(); }

void *take_block();
struct Pooled {
    static void *operator new(decltype(sizeof 0)) { nap(); return take_block(); }
    static void operator delete(void *) { nap(); }
};
void ok_allocator() { auto *p = new Pooled; m.lock(); m.unlock(); delete p; }
void bad_operator_new() { m.lock(); new Pooled; m.unlock(); } // expect: sleep
void bad_operator_delete(Pooled *p) { m.lock(); delete p; m.unlock(); } // expect: sleep

struct Movable {
    Mutex *held;
    explicit Movable(Mutex &x) : held(&x) { held->lock(); }
    Movable(Movable &&other) : held(other.held) { other.held = nullptr; }
    ~Movable() { if (held) held->unlock(); }
};
struct Access { Movable guard; int value; };
static Access access() { Movable g(m); return {static_cast<Movable &&>(g), 1}; }

void ok_moved_into_an_aggregate() { access(); nap(); }
void bad_moved_into_an_aggregate() {
    auto a = access(); // expect: sleep
    nap();
}

struct Once {
    struct Iterator {
        int at;
        int operator*() const { return at; }
        void operator++() { ++at; }
        bool operator==(const Iterator &other) const { return at == other.at; }
    };
    Iterator begin() { return {0}; }
    Iterator end() { return {1}; }
};
void ok_range_with_only_equality() { m.lock(); for (int step : Once()) m.unlock(); }
