/** Folders in which files arrive. */
@NullMarked
package dev.capstan.support.folder;

import org.jspecify.annotations.NullMarked;
