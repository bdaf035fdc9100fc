// spec: effects.ctl
#include "cleanup_handlers.c"

extern "C" void task_delete(void *);
struct Guard {
    Guard() { lock(&m); }
    ~Guard() { unlock(&m); }
};
static void quit() { task_delete(0); }

void ok_unwinds() { Guard guard; if (choice()) pthread_exit(0); }
void bad_does_not_unwind() { Guard guard; if (choice()) quit(); } // expect: leak
void bad_is_not_caught() {
    lock(&m); // expect: leak
    try { if (choice()) quit(); } catch (...) {}
    unlock(&m);
}
