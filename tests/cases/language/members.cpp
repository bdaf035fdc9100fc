// spec: members.ctl
#include "../api.h"

struct Pad { virtual ~Pad(); int padding; };
struct Base { bool busy; void done() { busy = false; } };
struct Derived : Pad, Base {
    void bad_base() { busy = true; if (choice()) return; done(); } // expect: busy
    void ok_base() { busy = true; work(); done(); }
};

namespace ns { Mutex big; extern Mutex *ptr; }
Mutex other;
struct Guard { Mutex &m; Guard(Mutex &m) : m(m) { m.lock(); } ~Guard() { m.unlock(); } };
void bad_object() { ns::big.lock(); other.unlock(); } // expect: big
void ok_object() { ns::big.lock(); other.lock(); ns::big.unlock(); }
void ok_guard() { Guard guard(ns::big); work(); }
void bad_pointer() { ns::ptr->lock(); if (choice()) ns::ptr->unlock(); } // expect: ptr
void ok_pointer() { Mutex *m = ns::ptr; m->lock(); work(); ns::ptr->unlock(); }

bool pop(int *&out);
void drop(int *), ack(int);
void bad_reference() { int *p; if (pop(p) && choice()) drop(p); } // expect: ref
void ok_reference() { int *p; if (pop(p)) drop(p); }

struct Handler {
    void on_bad(int id) { if (choice()) ack(id); } // expect: ack
    void on_ok(int id) { ack(id); }
};
