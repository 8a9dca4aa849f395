"""The rules and tables of English, apart from the stages that apply them."""
