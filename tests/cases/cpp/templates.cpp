#include "../api.h"
static Mutex m;

template <class M> struct Base {
    M &target;
    Base(M &x) : target(x) { target.lock(); }
    ~Base() { leave(); }
    void leave() { target.unlock(); }
};
template <class M> struct Derived : Base<M> { Derived(M &x) : Base<M>(x) {} };
template <class B> struct Mixin : B { Mixin() : B(m) {} };
template <class M> struct Outer { struct Inner { M *p; ~Inner() { p->unlock(); } }; };

void ok_dependent_base() { { Derived<Mutex> d(m); } nap(); }
void ok_parameter_as_base() { { Mixin<Base<Mutex>> d; } nap(); }
void ok_nested_class() { m.lock(); { Outer<Mutex>::Inner i{&m}; } nap(); }

template <bool Really> struct Maybe {
    Maybe() { m.lock(); }
    ~Maybe() { if constexpr (Really) m.unlock(); }
};
void ok_one_instantiation() { Maybe<true> g; }
void bad_the_other() {
    Maybe<false> g; // expect: leak
}

template <class T> struct Traits { ~Traits() { nap(); } };
template <class T> struct Traits<T *> { T *p; ~Traits() { p->unlock(); } };
template <> struct Traits<int> {};
void ok_specialisations() { m.lock(); Traits<Mutex *> partial{&m}; Traits<int> full; }

struct Step { virtual void run() = 0; };
template <class F> struct Adapter : Step { F f; Adapter(F f) : f(f) {} void run() override { f(); } };
void ok_virtual_method_of_a_template() {
    Adapter a([] { m.unlock(); });
    Step &s = a;
    m.lock();
    s.run();
}

template <class F> struct Deferred { F f; ~Deferred() { f(); } };
template <class F> Deferred<F> defer(F f) { return {f}; }
void ok_two_lambdas_are_two_types() {
    auto last = defer([] { nap(); });
    m.lock();
    auto first = defer([] { m.unlock(); });
}

template <class... M> void lock_all(M &...all) { (all.lock(), ...); }
void ok_fold(Mutex &other) { lock_all(m, other); other.unlock(); m.unlock(); }

constexpr bool threaded() { return sizeof(int) > 1; }
void ok_constant_function() { m.lock(); if (threaded()) m.unlock(); }
