/** The {@code tape:} commands. They call the API's services, and have no rules. */
@NullMarked
package dev.capstan.operator.shell;

import org.jspecify.annotations.NullMarked;
