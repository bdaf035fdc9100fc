// spec: effects.ctl
#include "../api.h"

static lock_t m, other;
static int done;
void once(int *, void (*)(void)), later(int *, void (*)(void));
static void set_up(void) { lock(&m); unlock(&m); }
static void doze(void) { nap(); }

void bad_calls_back(void) { lock(&m); once(&done, set_up); unlock(&m); } // expect: double
void ok_other_lock(void) { lock(&other); once(&done, set_up); unlock(&other); }
void ok_undeclared(void) { lock(&m); later(&done, set_up); unlock(&m); }

static void run_once(void (*function)(void)) { once(&done, function); }
void bad_through_wrapper(void) { lock(&m); run_once(doze); unlock(&m); } // expect: sleep
