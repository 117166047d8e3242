-- include drop_problem
return drop_problem(ARGV[1])
