rule leak { after call fopen(...) returns $f != 0; require AF call fclose($f); }
rule twice { after call fclose($f); require AG !call fclose($f); }
