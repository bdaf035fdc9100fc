import "std/templates";
use lock(acquire($m) = call lock($m),
         release($m) = call unlock($m),
         try($m)     = call try_lock($m) returns == 0,
         blocking    = call nap());
