// An environment is a list of NAME=VALUE.
#pragma once

// NULL if it is not set.
const char *find_variable(const char *const *environment, const char *name);
// A copy in which each change has replaced its variable. A change without `=` removes it.
const char **with_changes(const char *const *environment, const char *const *changes);
