// Looks again at what the shim looked at. Each look has its twin in src/base/reads.ts.
#pragma once
#include "record.h"

// False also when it can't be told.
bool is_unchanged(const Input *input, const char *const *environment);
