/**
 * Owns the drives of real changers: who gets which and when, their mounts, their cleaning, and
 * whether they are in service. It writes the table {@code cartridge_drive}. Start at {@code
 * AttachedChanger}.
 */
@NullMarked
package dev.capstan.engine.changer;

import org.jspecify.annotations.NullMarked;
