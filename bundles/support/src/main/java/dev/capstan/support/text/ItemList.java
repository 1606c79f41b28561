package dev.capstan.support.text;

import java.util.List;

/** A whole list, in the shape that a page of one has. */
public record ItemList<T>(List<T> items) {}
