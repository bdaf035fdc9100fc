import "std/templates";
use lock(acquire($m) = call lock($m), release($m) = call unlock($m), discard($m) = call destroy($m), blocking = call nap());
