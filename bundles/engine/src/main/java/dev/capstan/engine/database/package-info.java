/**
 * Owns the connections, transactions and locks of SQLite and PostgreSQL. It knows none of the
 * site's tables. Start at {@code Database}.
 */
@NullMarked
package dev.capstan.engine.database;

import org.jspecify.annotations.NullMarked;
