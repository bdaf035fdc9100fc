// spec: stub_macros.ctl
#include "../api.h"
#define PORT_MASK(level) (level)
#define MASK() PORT_MASK(0)
#define UNMASK(saved) (void)saved
#define SUSPEND() 1
#define PORT_RESUME()
#define RESUME() PORT_RESUME()
#define LIMIT() 3

void ok_initialiser(void) { unsigned saved = MASK(); work(); UNMASK(saved); }
void bad_initialiser(void) { unsigned saved = MASK(); if (choice()) UNMASK(saved); } // expect: not-unmasked
void ok_arms(void) { unsigned saved; saved = MASK(); if (choice()) UNMASK(saved); else UNMASK(saved); }
void bad_never_masked(void) { if (choice()) UNMASK(0); } // expect: not-masked
void ok_condition(void) { if (SUSPEND()) RESUME(); }
void bad_condition(void) { if (!SUSPEND()) RESUME(); } // expect: not-resumed

static const int limits[] = { LIMIT(), SUSPEND() };
void ok_static_initialiser(int i) { int saved = MASK(); if (limits[0] == 3) UNMASK(saved); }
