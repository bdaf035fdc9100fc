// spec: effects.ctl
// options: -- -fexceptions
#include "cleanup_handlers.c"
