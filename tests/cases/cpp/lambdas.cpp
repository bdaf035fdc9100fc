#include "../api.h"
static Mutex m, n;

void ok_by_value() { Mutex *p = &m; auto done = [p] { p->unlock(); }; m.lock(); p = &n; done(); }
void bad_by_reference() {
    Mutex *p = &m;
    auto done = [&] { p->unlock(); };
    m.lock(); // expect: leak
    p = &n;
    done();
}

void ok_flag_set_inside() { bool held = false; [&] { m.lock(); held = true; }(); if (held) m.unlock(); }
void ok_own_variable() { m.lock(); [&target = m, copy = &n] { if (copy) target.unlock(); }(); }
void ok_nested(Mutex &x) { x.lock(); [&] { [&] { x.unlock(); }(); }(); }
void ok_generic() { auto done = [](auto &x) { x.unlock(); }; m.lock(); done(m); }
void ok_function_pointer() { void (*done)(Mutex *) = [](Mutex *x) { x->unlock(); }; m.lock(); done(&m); }

struct Port {
    Mutex own;
    void ok_this() { own.lock(); [this] { own.unlock(); }(); }
    void ok_this_implied(bool held) { if (held) own.lock(); [&] { if (held) this->own.unlock(); }(); }
};

void later(void (*)());
void bad_only_called_elsewhere() {
    later([] { m.lock(); }); // expect: leak
}
