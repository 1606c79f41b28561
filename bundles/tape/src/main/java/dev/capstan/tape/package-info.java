/** Tapes in any container. The subpackages have images, our volume file and the drive. */
@NullMarked
package dev.capstan.tape;

import org.jspecify.annotations.NullMarked;
