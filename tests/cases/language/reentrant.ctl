import "std/templates";
use reentrant_lock(acquire($m) = call lock($m), release($m) = call unlock($m));
