"""The National Institute of Informatics' archive of JMA's past telegrams."""
