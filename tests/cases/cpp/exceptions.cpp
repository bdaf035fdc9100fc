#include "../api.h"
static Mutex m;
struct Error {};
struct Timeout : Error {};
struct Guard { Guard() { m.lock(); } ~Guard() { m.unlock(); } };
static void wait() { if (choice()) throw Timeout(); }

void ok_caught_as_its_base() { m.lock(); try { wait(); } catch (const Error &) {} m.unlock(); }
void ok_first_handler_that_fits() { m.lock(); try { wait(); } catch (int) { nap(); } catch (Timeout) {} m.unlock(); }
void bad_not_caught() {
    m.lock(); // expect: leak
    try { wait(); } catch (int) {}
    m.unlock();
}

void ok_released_and_thrown_again() { m.lock(); try { wait(); } catch (...) { m.unlock(); throw; } m.unlock(); }
void ok_outer_handler() { try { Guard g; try { wait(); } catch (int) { nap(); } } catch (Error &) { nap(); } }
void ok_program_ends_instead() noexcept { m.lock(); wait(); m.unlock(); }
void ok_thrown_from_one_arm() { Guard g; int n = choice() ? pick() : throw Error(); (void)n; }

struct Partly { Guard g; Partly() { wait(); } };
void ok_members_of_a_failed_constructor() { try { Partly p; } catch (...) { nap(); } }

struct Manual { Manual() { m.lock(); wait(); } ~Manual() { m.unlock(); } };
void bad_destructor_of_a_failed_constructor_never_runs() {
    Manual x; // expect: leak
}

struct Careful { Careful() try { m.lock(); wait(); } catch (...) { m.unlock(); } ~Careful() { m.unlock(); } };
void ok_function_try_block() { Careful c; }

void unseen();
void unseen_but_safe() noexcept;
void ok_cannot_throw() { try { m.lock(); unseen_but_safe(); work(); m.unlock(); } catch (...) {} }
void bad_may_throw() {
    try {
        m.lock(); // expect: leak
        unseen();
        m.unlock();
    } catch (...) {}
}
