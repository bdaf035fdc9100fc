// options: -- -fexceptions
#include "cleanup_push_exceptions.c"
