"""The two ``.tsa`` namespaces: `expr` joins the topics' expressions, and `frame` composes them into table methods."""
