// What the functions of the C library do. It is in force for every spec, and has no rules.
