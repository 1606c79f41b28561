/** Changers and drives for stacked tape: real ones on Linux, and folders of cartridge images. */
@NullMarked
package dev.capstan.backstore.tape;

import org.jspecify.annotations.NullMarked;
