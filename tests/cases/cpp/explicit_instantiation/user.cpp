#include "guard.h"
static Mutex m;

void ok_scope_has_ended() { { Guard<Mutex> g(m); } nap(); }
void bad_in_scope() {
    Guard<Mutex> g(m); // expect: sleep
    nap();
}
