// options: -- -fno-exceptions
#include "cleanup_push_exceptions.c"
