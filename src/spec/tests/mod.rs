//! Tests of the whole module, from text to rules or errors.
