/** What every {@code tape:} command stands on, in the shell and in a plug-in. */
@NullMarked
package dev.capstan.support.command;

import org.jspecify.annotations.NullMarked;
