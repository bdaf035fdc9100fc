import "std/templates";

use reentrant_lock(acquire($m) = call lock($m), try($m) = call try_lock($m) returns == 0, release($m) = call unlock($m)) as kept;
