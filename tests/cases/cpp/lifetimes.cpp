#include "../api.h"
static Mutex m, n;

struct Guard {
    Mutex *held;
    Guard(Mutex &x = m) : held(&x) { held->lock(); }
    Guard(Guard &&other) : held(other.held) { other.held = nullptr; }
    ~Guard() { if (held) held->unlock(); }
    explicit operator bool() const { return held; }
    int size() const { return pick(); }
};

void ok_default_argument() { { Guard g; } m.lock(); m.unlock(); }

void bad_temporary_lives_to_the_semicolon() {
    Guard(m).size(), nap(); // expect: sleep
}
void ok_temporary_in_a_condition() { if (Guard(m).size()) nap(); else nap(); }
void ok_temporary_in_one_arm() { bool b = choice() && Guard(m).size(); (void)b; nap(); }

void bad_reference_extends_a_temporary() {
    const Guard &g = Guard(m); // expect: sleep
    nap();
}
void ok_extended_temporary_dies() { { auto &&g = Guard(m); } nap(); }

static Guard named() { Guard g(m); work(); return g; }
static Guard one_of_two() { Guard first(m), second(n); if (choice()) return first; return second; }
void ok_returned_variable() { { Guard g = named(); } nap(); }
void ok_moved_out() { { Guard g = one_of_two(); } nap(); }
void bad_returned_variable_still_holds() {
    Guard g = named(); // expect: sleep
    nap();
}

static void consume(Guard) { work(); }
void ok_parameter_dies() { consume(Guard(m)); nap(); }
void ok_chosen_object() { { Guard g = choice() ? Guard(m) : Guard(n); } nap(); }

void ok_variable_of_a_condition() { if (Guard g{m}) work(); nap(); }
void ok_variable_of_a_loop_test() { while (Guard g{m}) if (choice()) break; nap(); }
void bad_initialiser_of_a_switch() {
    switch (Guard g(m); pick()) { // expect: sleep
    case 1: nap();
    }
}
void ok_initialiser_of_a_switch() { switch (Guard g(m); pick()) { case 1: return; } nap(); }
void ok_goto_out_of_a_scope() { { Guard g(m); if (choice()) goto out; work(); } out: nap(); }

struct Both { int id; Guard first, second{n}; };
void ok_aggregate() { { Both b{1, m}; } nap(); }
void bad_aggregate_takes_its_default() {
    Both b{1, {n}}; // expect: double
}
void ok_array() { { Guard all[2] = {m, n}; } nap(); }

struct Derived : Guard { using Guard::Guard; };
struct Delegating { Guard g; Delegating() : Delegating(n) {} Delegating(Mutex &x) : g(x) {} };
void ok_inherited_constructor() { Derived first(m), second(n); }
void ok_delegating_constructor() { Delegating d; Guard g(m); }

struct Owner { Guard g; };
void ok_implicit_move() { Owner a{m}; { Owner b = static_cast<Owner &&>(a); } nap(); }

void *operator new(decltype(sizeof 0), void *place) noexcept;
void ok_placement() {
    alignas(Guard) char room[sizeof(Guard)];
    Guard *g = new (room) Guard(m);
    g->~Guard();
    nap();
}

void ok_static_local() { static Mutex own; Guard g(own); }
