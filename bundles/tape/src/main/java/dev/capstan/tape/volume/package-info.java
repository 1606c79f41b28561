/** The volume file, as {@code docs/reference/volume-file.md} specifies it. */
@NullMarked
package dev.capstan.tape.volume;

import org.jspecify.annotations.NullMarked;
