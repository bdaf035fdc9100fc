/* The first characters of a string literal are known. */
#include "../api.h"

lock_t m;

static void open_as(const char *mode) {
    switch (*mode) {
    case 's': nap(); break;
    case 'r': if (mode[1] == '+') nap(); break;
    }
}

static void greet(const char *name) { if (!*name) nap(); }

void ok_read_only(void) { lock(&m); open_as("r"); unlock(&m); }
void ok_either_is_harmless(int writes) { lock(&m); open_as(writes ? "w" : "rb"); unlock(&m); }
void ok_not_empty(void) { lock(&m); greet("a rather long name"); unlock(&m); }
void bad_socket(void) { lock(&m); open_as("s"); unlock(&m); } // expect: sleep
void bad_second_character(void) { lock(&m); open_as("r+"); unlock(&m); } // expect: sleep
void bad_empty(void) { lock(&m); greet(""); unlock(&m); } // expect: sleep
void bad_escape_hides_a_zero(void) { lock(&m); greet("\0"); unlock(&m); } // expect: sleep
void bad_wide_literal(void) { lock(&m); open_as((const char *)L"s"); unlock(&m); } // expect: sleep
