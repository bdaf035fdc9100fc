// spec: std/posix
#include <stdio.h>

void ok_standard_input_is_spared(const char *name) {
    FILE *file = name ? fopen(name, "r") : stdin;
    if (file && file != stdin) fclose(file);
}

void bad_test_is_reversed(const char *name) {
    FILE *file = name ? fopen(name, "r") : stdin; // expect: posix-stream-never-closed
    if (file == stdin) fclose(file);
}
