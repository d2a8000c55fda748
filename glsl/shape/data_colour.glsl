// A data shape's second field, where it was last read. A field's four numbers have no room for it.
float data_colour = 0.0;
