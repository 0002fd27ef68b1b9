/* For procedures in C that were written for Awe: the names that its manual gives for strings and
   for errors. */

#ifndef JANUSC_AWE_H
#define JANUSC_AWE_H

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* Latin-1, of a fixed length, padded with blanks and not ended by a zero. */
typedef unsigned char *_awe_str;

/* Pads a string to a length of at most 256. The result lasts until the next call. */
static inline _awe_str _awe_str_cast(const void *text, int length, int padded_length) {
    static unsigned char padded[256];
    for (int i = 0; i < padded_length && i < 256; i++)
        padded[i] = i < length ? ((const unsigned char *)text)[i] : ' ';
    return padded;
}

#define _awe_HERE __FILE__, __LINE__

/* _awe_error(_awe_HERE, format, ...) ends the program with a message. */
static inline _Noreturn void _awe_error(const char *file, int line, const char *format, ...) {
    va_list values;
    fflush(stdout);
    fprintf(stderr, "%s:%d: ", file, line);
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    fputc('\n', stderr);
    exit(1);
}

#endif
