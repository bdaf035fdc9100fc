// The rules that recorder.c knows. The last two count pairs.
import "locks.ctl";

rule kept {
    after acquire($m);
    nesting acquire($m), release($m);
    require AF release($m);
}

rule unheld {
    before release($m);
    nesting acquire($m), release($m);
    require AF acquire($m);
}
