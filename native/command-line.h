// Windows hands a program one line, which the program splits itself. These follow the rules of Microsoft's C library.
#pragma once

// The words after the program's name.
const char **split_arguments(const char *line);
char *format_command_line(const char *const *words);
