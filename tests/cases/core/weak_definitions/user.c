#include "../../api.h"

void by_flag(void) { nap(); }
void by_macro(void) { nap(); }
void by_pasting(void) { nap(); }
void by_declaration(void) { nap(); }
void by_early_pragma(void) { nap(); }
void by_middle_pragma(void) { nap(); }
void by_late_pragma(void) { nap(); }
void by_operator(void) { nap(); }
void strong(void) { nap(); }
