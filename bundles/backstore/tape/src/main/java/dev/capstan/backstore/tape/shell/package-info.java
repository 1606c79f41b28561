/** The commands for a real drive that an operator has loaded. */
@NullMarked
package dev.capstan.backstore.tape.shell;

import org.jspecify.annotations.NullMarked;
