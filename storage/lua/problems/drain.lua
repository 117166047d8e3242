-- Deletes some of a problem's sessions and cached answers. Returns how many.
-- include drop_problem
return drain(ARGV[1], tonumber(ARGV[2]))
