// spec: stub_macros.ctl
#include "struct_arguments.c"
