// options: -- -DWEAK_BY_FLAG=__attribute__((weak))
#include "../../api.h"
#define PASTE(a, b) a##b
#define WEAK_BY_MACRO __attribute__((__weak__))
#define PRAGMA(words) _Pragma(#words)

WEAK_BY_FLAG void by_flag(void) {}
WEAK_BY_MACRO void by_macro(void) {}
__attribute__((PASTE(we, ak))) void by_pasting(void) {}
WEAK_BY_FLAG void by_declaration(void);
void by_declaration(void) {}
#pragma weak by_early_pragma
void by_early_pragma(void) {}
void by_middle_pragma(void);
#pragma weak by_middle_pragma
void by_middle_pragma(void) {}
void by_late_pragma(void) {}
#pragma weak by_late_pragma
PRAGMA(weak by_operator)
void by_operator(void) {}
void strong(void) {}
WEAK_BY_FLAG void not_replaced(void) {}

void bad_flag(lock_t *l) { lock(l); by_flag(); unlock(l); } // expect: sleep
void bad_macro(lock_t *l) { lock(l); by_macro(); unlock(l); } // expect: sleep
void bad_pasting(lock_t *l) { lock(l); by_pasting(); unlock(l); } // expect: sleep
void bad_declaration(lock_t *l) { lock(l); by_declaration(); unlock(l); } // expect: sleep
void bad_early_pragma(lock_t *l) { lock(l); by_early_pragma(); unlock(l); } // expect: sleep
void bad_middle_pragma(lock_t *l) { lock(l); by_middle_pragma(); unlock(l); } // expect: sleep
void bad_late_pragma(lock_t *l) { lock(l); by_late_pragma(); unlock(l); } // expect: sleep
void bad_operator(lock_t *l) { lock(l); by_operator(); unlock(l); } // expect: sleep
void ok_strong(lock_t *l) { lock(l); strong(); unlock(l); }
void ok_not_replaced(lock_t *l) { lock(l); not_replaced(); unlock(l); }
